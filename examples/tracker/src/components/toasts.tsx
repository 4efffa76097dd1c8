import { DependencyError, HttpError, useTransactions, type Transaction } from '@sanguine/react-optimistic'
import { CircleAlert, Trash2 } from 'lucide-react'
import type { ReactNode } from 'react'
import { labelOf } from '../writes.js'

/** Toasts have no state of their own. They are a view of the outbox, so they survive a reload. */
export function Toasts(): ReactNode {
  return (
    <div className="toasts" aria-live="polite">
      {useTransactions().map((transaction) => {
        if (transaction.state === 'failed') return <Failure key={transaction.id} transaction={transaction} />
        if (!transaction.metadata.undoable || transaction.waitingFor !== 'delay') return null
        return (
          <div key={transaction.id} className="toast">
            <Trash2 />
            <p>{labelOf(transaction).replace(/^Delete/, 'Deleted')}</p>
            <button className="button" aria-keyshortcuts="Z" onClick={() => void transaction.cancel()}>
              Undo <kbd aria-hidden>Z</kbd>
            </button>
          </div>
        )
      })}
    </div>
  )
}

function Failure({ transaction }: { transaction: Transaction }): ReactNode {
  // A write that failed because another did is retried with that one.
  const canRetry = !(transaction.error instanceof DependencyError)
  return (
    <div className="toast" role="alert">
      <CircleAlert className="failed" />
      <p>
        <strong>Not saved: {labelOf(transaction)}</strong>
        {reasonFor(transaction.error)}
      </p>
      {canRetry && (
        <button className="button" aria-keyshortcuts="R" onClick={() => transaction.retry()}>
          Retry <kbd aria-hidden>R</kbd>
        </button>
      )}
      <button className="button quiet" onClick={() => transaction.dismiss()}>
        Dismiss
      </button>
    </div>
  )
}

function reasonFor(error: unknown): string {
  if (error instanceof DependencyError) return 'It needs an earlier write that was not saved.'
  if (error instanceof HttpError)
    return (error.body as { error?: string } | undefined)?.error ?? error.message
  return error instanceof Error ? error.message : 'Something went wrong.'
}
