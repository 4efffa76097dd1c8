import { createCollection } from '@sanguine/optimistic'
import { createInfiniteQuerySync, infiniteQueryOf } from '@sanguine/query-adapter'
import { useSyncExternalStore } from 'react'
import { api, queryClient, type Todo } from './todos.js'

export const archive = createCollection({
  id: 'archive',
  sync: createInfiniteQuerySync({
    queryClient,
    queryKey: ['archive'],
    queryFn: ({ pageParam }) =>
      api<{ items: Todo[]; next: number | null }>('GET', `/archive?page=${pageParam}`),
    initialPageParam: 1,
    getNextPageParam: (page) => page.next,
    rows: (page) => page.items,
  }),
})

export function LoadMore() {
  const query = infiniteQueryOf(archive)
  const hasMore = useSyncExternalStore(query.subscribe, () => query.hasNextPage)
  const isLoading = useSyncExternalStore(query.subscribe, () => query.isFetchingNextPage)
  return (
    hasMore && (
      <button disabled={isLoading} onClick={query.fetchNextPage}>
        Load more
      </button>
    )
  )
}
