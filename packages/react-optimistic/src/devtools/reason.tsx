import { DependencyError, SyncError, type Transaction } from '@sanguine/optimistic'
import { inspectTransaction, type Obstacle, type TransactionReport } from '@sanguine/optimistic/inspect'
import type { ReactElement, ReactNode } from 'react'
import { count, describeError, duration } from './format.js'
import type { Scene } from './panel.js'
import { phaseOf, type Phase } from './phases.js'
import { PhaseBadge, TransactionLink } from './tags.js'

/** How far a chain of waiting transactions is followed to its head. */
const MAX_CHAIN = 50

const OBSTACLES: Record<Obstacle['reason'], string> = {
  row: 'An earlier write to the same row must be accepted first:',
  insert: 'It builds on an inserted row, which must be accepted and have its real key first:',
  order: 'Transactions leave one at a time, in the order written. At the head of the line is',
}

interface Props {
  scene: Scene
  transaction: Transaction
  phase: Phase
  report: TransactionReport | undefined
  now: number
}

/** Answers "why has this not been sent?". */
export function Reason(props: Props): ReactElement {
  const { scene, phase, report } = props
  const { paused } = scene.client.transactions.status
  const behind = report?.behind
  const head = behind && headOf(scene, behind.transaction)
  const headError = head && inspectTransaction(scene.client, head)?.lastError
  const named = (other: Transaction): ReactNode => (
    <>
      <TransactionLink scene={scene} transaction={other} /> <PhaseBadge phase={phaseOf(other, paused)} />
    </>
  )
  return (
    <div className="answer">
      {(phase !== 'turn' || !behind) && <p>{sentence(props)}</p>}
      {paused && ['delay', 'retry', 'network', 'handler'].includes(phase) && (
        <p>Sending is paused in this tab, too.</p>
      )}
      {behind && (
        <p>
          {OBSTACLES[behind.reason]} {named(behind.transaction)}
        </p>
      )}
      {head && head !== behind.transaction && <p>That one is in turn held up by {named(head)}</p>}
      {headError !== undefined && (
        <p className="notice amber">Its last attempt: {describeError(headError)}</p>
      )}
    </div>
  )
}

function headOf({ client }: Scene, transaction: Transaction): Transaction {
  for (let links = 0; links < MAX_CHAIN; links++) {
    const next = inspectTransaction(client, transaction)?.behind?.transaction
    if (!next) break
    transaction = next
  }
  return transaction
}

function sentence({ transaction, phase, report, now }: Props): string {
  const { attempts, action, error } = transaction
  const due = duration((report?.dueAt ?? now) - now)
  switch (phase) {
    case 'delay':
      return report?.dueAt === Infinity
        ? 'It waits for commit(), as it was written with delayMs: Infinity.'
        : `It was written with a delay or a debounce, which ends in ${due}.`
    case 'paused':
      return 'Sending is paused in this tab.'
    case 'unseen':
    case 'turn':
      return report?.isInOtherTab
        ? 'Only another tab may send it, as it follows a write that only that tab has.'
        : 'No other write holds it up. It leaves once it is stored, its own inserts have their keys, and fewer than six requests are in flight.'
    case 'handler':
      return action
        ? `The action “${action.name}”, or a collection that it inserts into, is not registered. Import it, or give the client a resolve option.`
        : 'One of its collections is not registered, or has no handler for it. Import it, or give the client a resolve option.'
    case 'network':
      return 'The browser says that it is offline. It is sent when that changes, and tried now and then before.'
    case 'retry':
      return `Attempt ${attempts} failed, and it will be tried again in ${due}.`
    case 'sending':
      return `${report?.isInOtherTab ? 'Another tab has sent it' : 'It has been sent'}, and attempt ${attempts} has no answer yet.`
    case 'sync':
      return 'The server has accepted it. Its values stay until awaitSync says that the source has them.'
    case 'completed':
      return `The server accepted it${attempts > 1 ? `, after ${count(attempts, 'attempt')}` : ''}.`
    case 'cancelled':
      return 'It was cancelled, and its changes were rolled back.'
    case 'failed': {
      const what =
        error instanceof SyncError
          ? 'The server has this write, but the wait for its echo failed.'
          : error instanceof DependencyError
            ? 'It was not sent, because an insert that it builds on failed or got no real key.'
            : `It failed after ${count(attempts, 'attempt')}, and its changes were rolled back.`
      return report ? what : `${what} It has been retried or dismissed since.`
    }
  }
}
