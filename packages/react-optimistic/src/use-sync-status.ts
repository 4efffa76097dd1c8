'use client'

import type { SyncStatus } from '@sanguine/optimistic'
import { useClient } from './client-provider.js'
import { useMemo, useSyncExternalStore } from './react.js'
import { trackedView } from './tracked-view.js'

// A server knows nothing of the browser's network or outbox, so its render reports no trouble.
const AT_REST: SyncStatus = Object.freeze({
  online: true,
  paused: false,
  durable: true,
  pending: 0,
  failed: 0,
})

/**
 * How the client's outbox is doing. A component renders again only for the fields that it reads.
 *
 * @example
 * const { online, pending } = useSyncStatus()
 */
export function useSyncStatus(): SyncStatus {
  const { transactions } = useClient()
  const { subscribe, snapshot } = useMemo(() => {
    const view = trackedView(AT_REST, (field) => transactions.status[field])
    return { snapshot: view.snapshot, subscribe: (onChange: () => void) => transactions.subscribe(onChange) }
  }, [transactions])
  return useSyncExternalStore(subscribe, snapshot, () => AT_REST)
}
