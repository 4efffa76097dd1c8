import { createQueryNormalizer } from '@normy/query-core'
import { createNormalizer } from '@sanguine/normalizer'
import { connectQueryClient } from '@sanguine/normalizer/tanstack-query'
import { createClient } from '@sanguine/optimistic'
import type { QueryClient } from '@tanstack/query-core'

/** Connects to the client with default options, and returns the function that writes one entity. */
export type Engine = (queryClient: QueryClient) => (entity: Record<string, string>) => void

export const ENGINES: Record<string, Engine> = {
  Sanguine(queryClient) {
    const { collection } = createClient()
    const normalizer = createNormalizer({
      collections: { user: collection({ id: 'users' }), book: collection({ id: 'books' }) },
    })
    connectQueryClient(normalizer, queryClient)
    return normalizer.write
  },
  '@normy/query-core'(queryClient) {
    // Its declarations are CommonJS, and so name another declaration of the same class.
    const normalizer = createQueryNormalizer(queryClient as never)
    normalizer.subscribe()
    return normalizer.setNormalizedData
  },
}
