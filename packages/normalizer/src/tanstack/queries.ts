import { matchQuery, type Query, type QueryCache, type QueryCacheNotifyEvent } from '@tanstack/query-core'
import { CachedQuery } from '../cached-query.js'
import type { Graph } from '../graph.js'

type Action = Extract<QueryCacheNotifyEvent, { type: 'updated' }>['action']

/** Keeps the cache's queries in step with the collections, until the returned function is called. */
export function followQueries(graph: Graph, cache: QueryCache): () => void {
  const followed = new Map<Query, CachedQuery>()

  function start(query: Query): CachedQuery {
    const cached = new CachedQuery(graph, {
      read: () => query.state.data,
      // Unlike setQueryData, this leaves the query as stale, and as failed, as it was.
      write: (data) => query.setState({ data }),
      isNamedBy: (queryKey) => matchQuery({ queryKey, exact: true }, query),
    })
    followed.set(query, cached)
    if (query.state.fetchStatus !== 'idle') cached.fetchBegan()
    return cached
  }

  function stop(query: Query): void {
    const cached = followed.get(query)
    followed.delete(query)
    cached?.dispose()
  }

  function update(query: Query, action?: Action): void {
    if (query.meta?.normalize === false || cache.get(query.queryHash) !== query) return stop(query)
    const cached = followed.get(query) ?? start(query)
    const { fetchMeta, fetchStatus } = query.state
    // A fetch that was paused asks the server only now.
    if (action?.type === 'fetch' || action?.type === 'continue') cached.fetchBegan()
    if (action?.type === 'success' && !action.manual) {
      cached.fetched(action.data, fetchMeta?.fetchMore?.direction)
    } else if (fetchStatus === 'idle') cached.fetchEnded()

    if (!cached.isBehind) return
    // A cancelled fetch reverts the state: by 'setState' or, in older versions, by 'error'.
    if (action?.type === 'setState' || action?.type === 'error') cached.replaced(query.state.data)
    else cached.edited(query.state.data)
  }

  const unsubscribe = cache.subscribe((event) => {
    if (event.type === 'updated') graph.guard(() => update(event.query as Query, event.action))
    else if (event.type === 'added' || event.type === 'removed')
      graph.guard(() => update(event.query as Query))
  })
  // The freshest last, so that its values win.
  for (const query of cache.getAll().sort((a, b) => a.state.dataUpdatedAt - b.state.dataUpdatedAt)) {
    graph.guard(() => update(query))
  }

  return () => {
    unsubscribe()
    graph.batch(() => followed.forEach((_, query) => stop(query)))
  }
}
