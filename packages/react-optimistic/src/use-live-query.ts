'use client'

import { getDefaultClient, SanguineError, type Key, type SourceStatus } from '@sanguine/optimistic'
import type { LiveQuery } from '@sanguine/optimistic/query'
import { useMemo, useSyncExternalStore, type DependencyList } from 'react'
import { useProvidedClient } from './client-provider.js'
import { fixedStore, type Store } from './store.js'
import { TrackedView } from './tracked-view.js'

/** What {@link useLiveQuery} returns. A component renders again only for the fields that it reads. */
export interface UseLiveQueryResult<T> {
  /** The result. Rows that did not change keep their identity. */
  readonly data: readonly T[]
  /** `'loading'` until all its sources are ready; `'idle'` only while the hook is off. */
  readonly status: SourceStatus
  /** Why the status is `'error'`: a source's failure, or what a function of the query threw. */
  readonly error: unknown
  /** The React key for a row of `data`. It stays the same when a temporary key becomes real. */
  readonly stableKey: (row: T) => Key
}

/** A query, a live query to share with other components, or nothing. */
type Made<T> = { live(): LiveQuery<T> } | LiveQuery<T> | null | undefined

/**
 * Follows a query, and keeps its collections' sync running while the component is mounted. `create` is called
 * again when one of `deps` changes. If it returns `null`, the hook is off.
 *
 * @example
 * const { data, stableKey } = useLiveQuery(() => query(issues).where({ projectId }).limit(50), [projectId])
 */
export function useLiveQuery<T>(create: () => Made<T>, deps: DependencyList): UseLiveQueryResult<T> {
  if (typeof create !== 'function' || !Array.isArray(deps)) {
    throw new SanguineError(
      'useLiveQuery needs a function that returns a query, and an array of its dependencies.',
    )
  }
  // eslint-disable-next-line react-hooks/exhaustive-deps -- `deps` stands for `create`
  const live = useMemo(() => liveOf(create()), deps)
  const store = useMemo(() => (live ? queryStore(live) : offStore<T>()), [live])
  const provided = useProvidedClient()
  return useSyncExternalStore(store.subscribe, store.snapshot, () => {
    // All of a server's requests share the default client, so its rows are left out, as in `useCollection`.
    const isShared = live && live.client !== provided && live.client === getDefaultClient()
    return isShared ? store.blank : store.snapshot()
  })
}

function liveOf<T>(made: Made<T>): LiveQuery<T> | undefined {
  if (made == null) return undefined
  if (typeof made === 'object' && 'live' in made) return made.live()
  if (typeof made === 'object' && 'stableKey' in made) return made
  throw new SanguineError(`The function given to useLiveQuery must return a query, a live query or null.`)
}

function queryStore<T>(live: LiveQuery<T>): Store<UseLiveQueryResult<T>> {
  const { stableKey, subscribe } = live
  const { snapshot } = new TrackedView<UseLiveQueryResult<T>>({
    data: () => live.data,
    status: () => live.status,
    error: () => live.error,
    stableKey: () => stableKey,
  })
  return { snapshot, subscribe, blank: { data: [], status: 'loading', error: undefined, stableKey } }
}

function offStore<T>(): Store<UseLiveQueryResult<T>> {
  return fixedStore<UseLiveQueryResult<T>>({
    data: [],
    status: 'idle',
    error: undefined,
    stableKey: refuseRow,
  })
}

function refuseRow(): never {
  throw new SanguineError(
    'useLiveQuery is off, so it has no rows and no keys. Have its function return a query.',
  )
}
