import { SanguineError } from '@sanguine/optimistic'
import type { QueryClient } from '@tanstack/query-core'
import { graphOf, type Normalizer } from './normalizer.js'
import { followMutations } from './tanstack/mutations.js'
import { followQueries } from './tanstack/queries.js'

/**
 * Has every query of the client show the current values of the entities in it. Query and mutation results go
 * to the collections, and the `optimisticData` that an `onMutate` returns shows until its mutation ends.
 * `meta: { normalize: false }` leaves a query or a mutation out. Returns a function that disconnects.
 *
 * @example
 * connectQueryClient(normalizer, queryClient)
 * useMutation({ mutationFn: saveBook, onMutate: (book) => ({ optimisticData: book }) })
 */
export function connectQueryClient(
  normalizer: Pick<Normalizer, 'write' | 'optimistic'>,
  queryClient: QueryClient,
): () => void {
  const graph = graphOf(normalizer)
  if (typeof queryClient?.getQueryCache !== 'function') {
    throw new SanguineError('connectQueryClient: the second argument must be a QueryClient.')
  }
  const stopQueries = followQueries(graph, queryClient.getQueryCache())
  const stopMutations = followMutations(graph, normalizer, queryClient.getMutationCache())
  return () => {
    // First, so that the queries are left without the mutations' optimistic data.
    stopMutations()
    stopQueries()
  }
}
