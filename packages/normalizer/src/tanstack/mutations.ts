import type { Mutation, MutationCache } from '@tanstack/query-core'
import type { ChangeOptions } from '../change.js'
import type { Graph } from '../graph.js'
import type { Normalizer } from '../normalizer.js'
import type { OptimisticChange } from '../open-changes.js'

type AnyMutation = Pick<Mutation<unknown, unknown>, 'meta' | 'state'>

/** What `onMutate` may return, beside anything of the app's own. */
interface MutateResult {
  optimisticData?: unknown
  normalize?: ChangeOptions
}

/** Shows each mutation's optimistic data and writes its result, until the returned function is called. */
export function followMutations(
  graph: Graph,
  normalizer: Pick<Normalizer, 'write' | 'optimistic'>,
  cache: MutationCache,
): () => void {
  const changes = new Map<AnyMutation, OptimisticChange>()
  const isFollowed = (mutation: AnyMutation): boolean => isConnected && mutation.meta?.normalize !== false
  let isConnected = true

  function show(mutation: AnyMutation): void {
    const { optimisticData, normalize } = (mutation.state.context ?? {}) as MutateResult
    if (mutation.state.status !== 'pending' || changes.has(mutation) || !isFollowed(mutation)) return
    if (optimisticData == null && !normalize) return
    graph.guard(() => changes.set(mutation, normalizer.optimistic(optimisticData ?? undefined, normalize)))
  }

  function take(mutation: AnyMutation): OptimisticChange | undefined {
    const change = changes.get(mutation)
    changes.delete(mutation)
    return change
  }

  function accept(mutation: AnyMutation, data: unknown): void {
    const change = take(mutation)
    graph.guard(() => (change ? change.accept(data) : isFollowed(mutation) && normalizer.write(data)))
    // If the response could not be read, the change must not show for ever.
    graph.guard(() => change?.accept())
  }

  const rollback = (mutation: AnyMutation): void => graph.guard(() => take(mutation)?.rollback())

  // The cache's events tell of an outcome only after the mutation's callbacks, and the refetches that they
  // await. By then the result is older than the queries. The cache's own callbacks come first.
  const { config } = cache
  const wrapped: typeof config = (cache.config = {
    ...config,
    onSuccess(...args) {
      accept(args[3], args[0])
      return config.onSuccess?.(...args)
    },
    onError(...args) {
      rollback(args[3])
      return config.onError?.(...args)
    },
  })
  const unsubscribe = cache.subscribe((event) => {
    if (event.type === 'removed') rollback(event.mutation)
    else if (event.type === 'added' || (event.type === 'updated' && event.action.type === 'pending')) {
      show(event.mutation)
    }
  })
  cache.getAll().forEach(show)

  return () => {
    isConnected = false
    unsubscribe()
    if (cache.config === wrapped) cache.config = config
    graph.batch(() => [...changes.keys()].forEach(rollback))
  }
}
