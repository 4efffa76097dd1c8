'use client'

import type { Transaction } from '@sanguine/optimistic'
import { useClient } from './client-provider.js'
import { useCallback, useSyncExternalStore } from './react.js'

// The outbox lives in the browser, so a server render, and the hydration that must match it, shows none.
const NONE: readonly Transaction[] = Object.freeze([])

/**
 * The client's open and failed transactions, oldest first: a new array whenever one of them changes.
 * A transaction changes in place, so a memoized child that is given one follows it with `useTransaction`.
 *
 * @example
 * const failures = useTransactions().filter((transaction) => transaction.state === 'failed')
 */
export function useTransactions(): readonly Transaction[] {
  const { transactions } = useClient()
  return useSyncExternalStore(
    useCallback((onChange: () => void) => transactions.subscribe(onChange), [transactions]),
    () => transactions.list(),
    () => NONE,
  )
}
