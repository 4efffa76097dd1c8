'use client'

import type { DependencyList } from 'react'
import { queryStore, useLive, type Made, type UseLiveQueryResult } from './use-live-query.js'
import { useLoadedSource } from './use-loaded-source.js'

/**
 * Like `useLiveQuery`, but suspends until all the query's collections have loaded, which they do side by side.
 * A failed load, and what a function of the query throws, go to the error boundary.
 *
 * @example
 * const { data } = useSuspenseLiveQuery(() => query(issues).where({ projectId }), [projectId])
 */
export function useSuspenseLiveQuery<T>(create: () => Made<T>, deps: DependencyList): UseLiveQueryResult<T> {
  return useLoadedSource(useLive('useSuspenseLiveQuery', create, deps), false, queryStore<T>)
}
