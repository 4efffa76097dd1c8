import type { Client, Key, Transaction } from '@sanguine/optimistic'
import { useEffect, useReducer, useRef, type KeyboardEvent, type ReactElement } from 'react'
import { Boundary } from './boundary.js'
import { CollectionsTab } from './collections-tab.js'
import { count } from './format.js'
import { Logo } from './logo.js'
import { Resizer } from './resizer.js'
import type { Timeline } from './timeline.js'
import { TransactionsTab } from './transactions-tab.js'
import { usePulse } from './use-pulse.js'

const TABS = ['Collections', 'Transactions'] as const

interface Choices {
  tab: (typeof TABS)[number]
  height: number
  collectionId?: string
  key?: Key
  search: string
  changedOnly: boolean
  transactionId?: string
  listedOnly: boolean
}

/** What the user has chosen to look at. It lasts while the panel is closed. */
export interface View extends Choices {
  choose(choices: Partial<Choices>): void
}

/** What every part of the panel works with. */
export interface Scene {
  client: Client
  timeline: Timeline
  view: View
  showRow(collectionId: string, key: Key): void
  showTransaction(transaction: Transaction): void
}

export function useView(): View {
  const [choices, choose] = useReducer((old: Choices, next: Partial<Choices>) => ({ ...old, ...next }), {
    tab: 'Collections',
    height: 400,
    search: '',
    changedOnly: false,
    listedOnly: false,
  })
  return { ...choices, choose }
}

export function Panel(
  props: Pick<Scene, 'client' | 'timeline' | 'view'> & { onClose(): void },
): ReactElement {
  const { client, timeline, view, onClose } = props
  const refresh = usePulse()
  const panel = useRef<HTMLElement>(null)
  const { transactions } = client
  const { online, paused, durable, pending, failed } = transactions.status

  // A button goes when its transaction moves on. The next key must not reach the app's shortcuts.
  const focused = useRef<Element | null>(null)
  useEffect(() => {
    if (!focused.current || focused.current.isConnected || document.activeElement !== document.body) return
    ;(panel.current!.querySelector<HTMLElement>('section.detail') ?? panel.current!).focus()
  })

  /** A link goes away with its tab, so the focus needs a new place. */
  function go(choices: Partial<Choices>, selector: string): void {
    view.choose(choices)
    requestAnimationFrame(() => panel.current?.querySelector<HTMLElement>(selector)?.focus())
  }

  const scene: Scene = {
    client,
    timeline,
    view,
    showRow: (collectionId, key) =>
      go({ tab: 'Collections', collectionId, key, search: '' }, '[role=listbox][aria-label=Rows]'),
    showTransaction: ({ id }) => go({ tab: 'Transactions', transactionId: id }, '[role=listbox]'),
  }

  function onTabKey(event: KeyboardEvent): void {
    if (event.key !== 'ArrowLeft' && event.key !== 'ArrowRight') return
    view.choose({ tab: TABS.find((tab) => tab !== view.tab) })
    event.currentTarget.querySelector<HTMLElement>('[aria-selected=false]')?.focus()
  }

  return (
    <section
      ref={panel}
      className="panel"
      aria-label="Sanguine devtools"
      tabIndex={-1}
      style={{ height: view.height }}
      onKeyDown={(event) => event.key === 'Escape' && !event.defaultPrevented && onClose()}
      onClick={refresh}
      onFocus={({ target }) => (focused.current = target)}
      onBlur={() => (focused.current = null)}
    >
      <Resizer height={view.height} onResize={(height) => view.choose({ height })} />
      <header className="bar">
        <span className="brand">
          <Logo />
          <span>Sanguine</span>
        </span>
        <div className="tabs" role="tablist" onKeyDown={onTabKey}>
          {TABS.map((tab) => (
            <button
              key={tab}
              role="tab"
              aria-selected={tab === view.tab}
              aria-controls="tab"
              tabIndex={tab === view.tab ? 0 : -1}
              onClick={() => view.choose({ tab })}
            >
              {tab}
              {tab === 'Transactions' && pending > 0 && (
                <span className="badge amber">{count(pending)} open</span>
              )}
              {tab === 'Transactions' && failed > 0 && (
                <span className="badge red">{count(failed)} failed</span>
              )}
            </button>
          ))}
        </div>
        <span className={`light ${online ? 'green' : 'amber'}`}>{online ? 'Online' : 'Offline'}</span>
        <span className={`light ${durable ? 'green' : 'amber'}`}>
          {durable ? 'Outbox on disk' : 'Outbox in memory'}
        </span>
        <button
          className={paused ? 'button primary' : 'button'}
          onClick={paused ? transactions.resume : transactions.pause}
        >
          {paused ? 'Resume sending' : 'Pause sending'}
        </button>
        <button className="button close" aria-label="Close" title="Close (Escape)" onClick={onClose}>
          ×
        </button>
      </header>
      <div className="tab" id="tab" role="tabpanel" aria-label={view.tab}>
        <Boundary key={view.tab}>
          {view.tab === 'Collections' ? <CollectionsTab scene={scene} /> : <TransactionsTab scene={scene} />}
        </Boundary>
      </div>
    </section>
  )
}
