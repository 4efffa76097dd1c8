'use client'

import { SanguineError, type Key, type SourceStatus } from '@sanguine/optimistic'
import type { LiveQuery } from '@sanguine/optimistic/query'
import type { DependencyList } from 'react'
import { useMemo } from './react.js'
import { fixedStore, type Store } from './store.js'
import { trackedView } from './tracked-view.js'
import { useSource } from './use-source.js'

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
export type Made<T> = { live(): LiveQuery<T> } | LiveQuery<T> | null | undefined

/**
 * Follows a query, and keeps its collections' sync running while the component is mounted. `create` is called
 * again when one of `deps` changes. If it returns `null`, the hook is off.
 *
 * @example
 * const { data, stableKey } = useLiveQuery(() => query(issues).where({ projectId }).limit(50), [projectId])
 */
export function useLiveQuery<T>(create: () => Made<T>, deps: DependencyList): UseLiveQueryResult<T> {
  return useSource(useLive('useLiveQuery', create, deps), false, queryStore<T>)
}

/** The live query that `create` makes. `hook` is the caller's name, for errors. */
export function useLive<T>(
  hook: string,
  create: () => Made<T>,
  deps: DependencyList,
): LiveQuery<T> | undefined {
  if (typeof create !== 'function' || !Array.isArray(deps)) {
    throw new SanguineError(
      `${hook} needs a function that returns a query, and an array of its dependencies.`,
    )
  }
  // eslint-disable-next-line react-hooks/exhaustive-deps -- `deps` stands for `create`
  return useMemo(() => liveOf(hook, create()), deps)
}

function liveOf<T>(hook: string, made: Made<T>): LiveQuery<T> | undefined {
  if (made == null) return undefined
  if (typeof made === 'object' && 'live' in made) return made.live()
  if (typeof made === 'object' && 'stableKey' in made) return made
  throw new SanguineError(`The function given to ${hook} must return a query, a live query or null.`)
}

export function queryStore<T>(live: LiveQuery<T> | undefined): Store<UseLiveQueryResult<T>> {
  const blank: UseLiveQueryResult<T> = {
    data: [],
    status: live ? 'loading' : 'idle',
    error: undefined,
    stableKey: live?.stableKey ?? refuseRow,
  }
  if (!live) return fixedStore(blank)
  return { snapshot: trackedView(blank, (field) => live[field]).snapshot, subscribe: live.subscribe, blank }
}

function refuseRow(): never {
  throw new SanguineError('useLiveQuery is off, so it has no keys. Have its function return a query.')
}
