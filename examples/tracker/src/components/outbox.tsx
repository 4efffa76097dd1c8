import { useTransactions, type Transaction } from '@sanguine/react-optimistic'
import type { ReactNode } from 'react'
import { labelOf } from '../writes.js'

/** Each write that leaves moves every line below it. */
const MAX_LINES = 8

const WAITING_FOR: Record<NonNullable<Transaction['waitingFor']>, string> = {
  delay: 'Delayed',
  turn: 'Queued',
  retry: 'Retrying',
  network: 'Offline',
  handler: 'Waiting',
  sync: 'Syncing',
}

/** The writes that are not finished, from every tab, in the order that they will be sent. */
export function Outbox(): ReactNode {
  const transactions = useTransactions()
  return (
    <section className="outbox" aria-labelledby="outbox-title">
      <h2 id="outbox-title">Outbox</h2>
      {transactions.length === 0 && <p>Every write has reached the server.</p>}
      <ol>
        {transactions.slice(0, MAX_LINES).map((transaction) => (
          <li key={transaction.id} title={labelOf(transaction)}>
            <span className="truncate">{labelOf(transaction)}</span>
            <span className={transaction.state === 'failed' ? 'failed' : 'pending'}>
              {stateOf(transaction)}
            </span>
          </li>
        ))}
      </ol>
      {transactions.length > MAX_LINES && (
        <p>and {(transactions.length - MAX_LINES).toLocaleString()} more</p>
      )}
    </section>
  )
}

function stateOf({ state, waitingFor }: Transaction): string {
  if (state === 'failed') return 'Failed'
  return waitingFor ? WAITING_FOR[waitingFor] : 'Sending'
}
