import { createInfiniteQuerySync, createQuerySync } from '@sanguine/query-adapter'
import { createCollection } from '@sanguine/react-optimistic'
import { QueryClient } from '@tanstack/query-core'
import type { Page, Post, Profile } from '../shared/model.js'
import { request } from './api.js'

const queryClient = new QueryClient({ defaultOptions: { queries: { staleTime: 10_000, retry: 1 } } })

// The response is one object, so the collection has one row.
export const profiles = createCollection({
  id: 'profile',
  sync: createQuerySync({
    queryClient,
    queryKey: ['profile'],
    queryFn: (context) => request<Profile>('GET', '/profile', context),
  }),
  mutationFn: {
    // The answer is empty, so the new name stays on top until a refetch has it.
    update: ([profile], context) => request('PATCH', '/profile', context, { name: profile!.name }),
  },
})

// The app writes one post at a time, so each handler gets one row.
export const posts = createCollection({
  id: 'posts',
  sync: createInfiniteQuerySync({
    queryClient,
    queryKey: ['posts'],
    queryFn: ({ pageParam, signal }) =>
      request<Page>('GET', pageParam ? `/posts?before=${pageParam}` : '/posts', { signal }),
    initialPageParam: null as Page['next'],
    getNextPageParam: (page) => page.next,
    rows: (page) => page.items,
  }),
  mutationFn: {
    // `confirmed` gives the post its real id, and saves refetching every page.
    async insert([post], context) {
      return { confirmed: [await request<Post>('POST', '/posts', context, { text: post!.text })] }
    },
    async delete([post], context) {
      await request('DELETE', `/posts/${post!.id}`, context)
      // Its like has gone with it.
      if (post!.liked) void queryClient.invalidateQueries({ queryKey: ['profile'] })
      return { confirmed: [] }
    },
  },
})
