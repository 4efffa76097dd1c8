import type { Middleware } from '@reduxjs/toolkit'
import { SanguineError } from '@sanguine/optimistic'
import { graphOf, type Normalizer } from './normalizer.js'
import { StoreLink, type QueryApi, type Skip } from './rtk/store-link.js'

/**
 * Has every query of the API show the current values of the entities in it. Query and mutation results go to
 * the collections, but for those of which `skip` says true.
 *
 * @example
 * configureStore({
 *   reducer: { [api.reducerPath]: api.reducer },
 *   middleware: (defaults) => defaults().concat(api.middleware, createNormalizerMiddleware(normalizer, api)),
 * })
 */
export function createNormalizerMiddleware(
  normalizer: Pick<Normalizer, 'write' | 'optimistic'>,
  api: QueryApi,
  options?: { skip?: Skip },
): Middleware {
  const graph = graphOf(normalizer)
  if (typeof api?.util?.patchQueryData !== 'function') {
    throw new SanguineError(
      'createNormalizerMiddleware: the second argument must be an API from createApi().',
    )
  }
  return (store) => {
    const link = new StoreLink(graph, normalizer, api, store, options?.skip ?? (() => false))
    // For preloaded state. A store takes no action while it is being built.
    queueMicrotask(() => link.catchUp())
    return (next) => (action) => {
      graph.guard(() => link.expect(action))
      const result = next(action)
      link.catchUp()
      return result
    }
  }
}
