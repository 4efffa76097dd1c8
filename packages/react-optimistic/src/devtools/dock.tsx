import { getDefaultClient, type Client } from '@sanguine/optimistic'
import { useEffect, useMemo, useRef, useState, useSyncExternalStore } from 'react'
import type { ReactElement, SyntheticEvent } from 'react'
import { useProvidedClient } from '../client-provider.js'
import type { DevtoolsProps } from './devtools.js'
import { count } from './format.js'
import { Logo } from './logo.js'
import { Panel, useView } from './panel.js'
import { Shadow } from './shadow.js'
import { Timeline } from './timeline.js'

const SHORTCUT = 'Alt+Shift+S'

export function Dock({ client, ...props }: DevtoolsProps): ReactElement {
  const provided = useProvidedClient()
  return (
    <Shadow>
      <Content {...props} given={client ?? provided} />
    </Shadow>
  )
}

/** Never rendered on a server, so it may ask for the default client. */
function Content(props: Omit<DevtoolsProps, 'client'> & { given: Client | undefined }): ReactElement {
  const { given, defaultOpen = false, theme = 'system', corner = 'bottom-right' } = props
  const client = given ?? getDefaultClient()
  const [isOpen, setOpen] = useState(defaultOpen)
  const view = useView()
  // It records while the panel is closed too: one opens it after something has gone wrong.
  const timeline = useMemo(() => new Timeline(client), [client])
  useEffect(() => timeline.record(), [timeline])

  const frame = useRef<HTMLDivElement>(null)
  /** What had the focus when the user opened the panel. */
  const opener = useRef<Element | null>(null)
  const hasToggled = useRef(false)
  function toggle(): void {
    if (!isOpen) opener.current = document.activeElement
    hasToggled.current = true
    setOpen(!isOpen)
  }

  useEffect(() => {
    if (!hasToggled.current) return
    hasToggled.current = false
    const from = opener.current
    const isInApp =
      from instanceof HTMLElement && from.isConnected && from !== document.body && !from.shadowRoot
    if (!isOpen && isInApp) from.focus()
    else frame.current?.querySelector<HTMLElement>('.launcher, [role=tab][aria-selected=true]')?.focus()
  }, [isOpen])

  useEffect(() => {
    function onKeyDown(event: KeyboardEvent): void {
      // By position, as Alt changes the character on a Mac.
      if (event.code !== 'KeyS' || !event.altKey || !event.shiftKey || event.ctrlKey || event.metaKey) return
      event.preventDefault()
      event.stopPropagation()
      toggle()
    }
    addEventListener('keydown', onKeyDown, true)
    return () => removeEventListener('keydown', onKeyDown, true)
  })

  // The app would take typing here for its shortcuts, and a click for one outside its menu.
  const keep = (event: SyntheticEvent): void => event.stopPropagation()
  return (
    <div
      ref={frame}
      className="frame"
      data-theme={theme}
      onKeyDown={keep}
      onKeyUp={keep}
      onClick={keep}
      onPointerDown={keep}
      onMouseDown={keep}
      onChange={keep}
    >
      {isOpen ? (
        <Panel client={client} timeline={timeline} view={view} onClose={toggle} />
      ) : (
        <Launcher client={client} corner={corner} onOpen={toggle} />
      )}
    </div>
  )
}

function Launcher(props: { client: Client; corner: string; onOpen(): void }): ReactElement {
  const { transactions } = props.client
  const { pending, failed } = useSyncExternalStore(transactions.subscribe, () => transactions.status)
  return (
    <button
      className="launcher"
      data-corner={props.corner}
      aria-label={`Open the Sanguine devtools: ${pending} pending, ${failed} failed`}
      aria-keyshortcuts={SHORTCUT}
      title={`Sanguine devtools (${SHORTCUT})`}
      onClick={props.onOpen}
    >
      <Logo />
      {pending > 0 && <span className="badge amber">{count(pending)}</span>}
      {failed > 0 && <span className="badge red">{count(failed)}</span>}
    </button>
  )
}
