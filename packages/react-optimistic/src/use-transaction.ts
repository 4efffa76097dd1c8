'use client'

import type { Transaction, TransactionState } from '@sanguine/optimistic'
import { useMemo, useSyncExternalStore } from './react.js'
import { subscribeToNothing } from './store.js'
import { trackedView } from './tracked-view.js'

/** What {@link useTransaction} returns. A component renders again only for the fields that it reads. */
export interface UseTransactionResult<R = unknown> {
  /** The transaction's state; `undefined` without a transaction. */
  readonly state: TransactionState | undefined
  /** Why the state is `'failed'`. */
  readonly error: unknown
  /** What `persist` returned, once the server has accepted the transaction. */
  readonly result: R | undefined
}

const NONE: UseTransactionResult<never> = { state: undefined, error: undefined, result: undefined }

/**
 * Follows one transaction, to its end and after: for a "Saving..." label or a disabled button.
 *
 * @example
 * const [saving, setSaving] = useState<Transaction>()
 * const { state } = useTransaction(saving)
 * <button disabled={state === 'persisting'} onClick={() => setSaving(insert(todo))}>Save</button>
 */
export function useTransaction<R = unknown>(
  transaction: Transaction<R> | null | undefined,
): UseTransactionResult<R> {
  const { subscribe, snapshot } = useMemo(() => {
    const view = trackedView<UseTransactionResult<R>>(NONE, (field) => transaction?.[field])
    return {
      snapshot: view.snapshot,
      subscribe: transaction ? (onChange: () => void) => transaction.subscribe(onChange) : subscribeToNothing,
    }
  }, [transaction])
  return useSyncExternalStore(subscribe, snapshot, snapshot)
}
