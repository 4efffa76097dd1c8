import type { SyncParams } from '@sanguine/optimistic'
import type { QueryHandle } from './query-handle.js'

/** Keeps the query mounted while the collection is in use. */
export function mountWhileInUse(
  handle: QueryHandle,
  { whileInUse, signal }: Pick<SyncParams<unknown>, 'whileInUse' | 'signal'>,
): void {
  whileInUse(() => {
    let isBrief = true
    queueMicrotask(() => (isBrief = false))
    const unmount = handle.mount()
    // A preload of rows that are there already ends at once. Unmounting would abort the refetch that it began.
    return () => (isBrief && !signal.aborted ? afterAttempt(handle, signal, unmount) : unmount())
  })
}

/** Calls back when the request in flight, if any, has ended. It does not wait for retries or for the network. */
function afterAttempt(handle: QueryHandle, signal: AbortSignal, callback: () => void): void {
  function check(): void {
    const state = handle.query?.state
    if (!signal.aborted && state?.fetchStatus === 'fetching' && !state.fetchFailureCount) return
    unsubscribe()
    signal.removeEventListener('abort', check)
    callback()
  }
  const unsubscribe = handle.subscribe(check)
  signal.addEventListener('abort', check)
  check()
}
