import { SyncError, type Transaction } from '@sanguine/optimistic'
import { useState, type ReactElement } from 'react'
import { describeError } from './format.js'
import type { Scene } from './panel.js'
import type { Phase } from './phases.js'

/** The things that the app could do to a listed transaction now. */
export function Controls(props: { scene: Scene; transaction: Transaction; phase: Phase }): ReactElement {
  const { scene, transaction, phase } = props
  const { transactions } = scene.client
  const [problem, setProblem] = useState<string>()

  async function cancel(force: boolean): Promise<void> {
    if (await transaction.cancel({ force })) return
    setProblem('It could not be cancelled: a request has left, or storage could not take note of it.')
  }

  function button(label: string, title: string, work: () => unknown): ReactElement {
    function onClick(): void {
      setProblem(undefined)
      new Promise((resolve) => resolve(work())).catch((error) => setProblem(describeError(error)))
    }
    return (
      <button key={label} className="button" title={title} onClick={onClick}>
        {label}
      </button>
    )
  }

  const isFailed = phase === 'failed'
  const isUnaccepted = !isFailed && phase !== 'sync'
  const hasLeft = transaction.state === 'persisting' || problem !== undefined
  return (
    <>
      <div className="controls">
        {phase === 'delay' && button('Send now', 'commit()', () => transaction.commit())}
        {(phase === 'retry' || phase === 'network') &&
          button('Try now', 'transactions.resume(): ends every backoff, and a pause', transactions.resume)}
        {isUnaccepted &&
          (hasLeft
            ? button('Force cancel', 'Rolls it back here, though the server may have it', () => cancel(true))
            : button('Cancel', 'cancel()', () => cancel(false)))}
        {isFailed &&
          !(transaction.error instanceof SyncError) &&
          button('Retry', 'retry()', () => scene.showTransaction(transaction.retry()))}
        {isFailed && button('Dismiss', 'dismiss()', () => transaction.dismiss())}
      </div>
      {problem && (
        <p className="notice amber" role="alert">
          {problem}
        </p>
      )}
    </>
  )
}
