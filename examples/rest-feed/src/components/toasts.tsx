import { DependencyError, HttpError, useTransactions, type Transaction } from '@sanguine/react-optimistic'
import { CircleAlert, Trash2 } from 'lucide-react'
import type { ReactNode } from 'react'

/** A view of the outbox, with no state of its own: an undo or a failure is still there after a reload. */
export function Toasts(): ReactNode {
  return (
    <div className="toasts" aria-live="polite">
      {useTransactions().map((transaction) =>
        transaction.state === 'failed' ? (
          <Failure key={transaction.id} transaction={transaction} />
        ) : (
          transaction.waitingFor === 'delay' && (
            <div key={transaction.id} className="toast">
              <Trash2 />
              <p>Post deleted</p>
              <button className="button" onClick={() => void transaction.cancel()}>
                Undo
              </button>
            </div>
          )
        ),
      )}
    </div>
  )
}

function Failure({ transaction }: { transaction: Transaction }): ReactNode {
  const { error, metadata } = transaction
  return (
    <div className="toast" role="alert">
      <CircleAlert className="failed" />
      <p>
        <strong>{String(metadata.label)} was not saved</strong>
        <span className="muted">{reasonFor(error)}</span>
      </p>
      {/* A write that failed because another did is retried with that one. */}
      {!(error instanceof DependencyError) && (
        <button className="button" onClick={() => transaction.retry()}>
          Retry
        </button>
      )}
      <button className="button quiet" onClick={() => transaction.dismiss()}>
        Dismiss
      </button>
    </div>
  )
}

function reasonFor(error: unknown): string {
  if (error instanceof DependencyError) return 'It needs a post that was not saved.'
  const said = error instanceof HttpError ? (error.body as { error?: string } | undefined)?.error : undefined
  return said ?? (error instanceof Error ? error.message : 'Something went wrong.')
}
