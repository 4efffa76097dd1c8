import { configureStore } from '@reduxjs/toolkit'
import { createApi, fakeBaseQuery } from '@reduxjs/toolkit/query'
import { createNormalizer, type NormalizerOptions } from '@sanguine/normalizer'
import { createNormalizerMiddleware } from '@sanguine/normalizer/rtk-query'
import { connectQueryClient } from '@sanguine/normalizer/tanstack-query'
import type { ClientOptions } from '@sanguine/optimistic'
import { createTestClient, createTestServer } from '@sanguine/optimistic/testing'
import { QueryClient } from '@tanstack/query-core'
import { expect, onTestFinished } from 'vitest'

export const user = (id: any, fields?: object): any => ({ type: 'user', id, ...fields })
export const book = (id: any, fields?: object): any => ({ type: 'book', id, ...fields })
export const ids = (list: any[]) => list.map(({ id }) => id)
export const tick = (ms = 0) => new Promise((resolve) => setTimeout(resolve, ms))

export function deferred<T = any>() {
  let resolve!: (value?: T) => void
  let reject!: (error: unknown) => void
  const promise = new Promise<any>((...handlers) => ([resolve, reject] = handlers))
  return { promise, resolve, reject }
}

/** Two collections whose requests the test answers. An error that it does not take out of `errors` fails it. */
export function setUp(options?: Partial<NormalizerOptions<any>>, clientOptions?: ClientOptions) {
  const client = createTestClient(clientOptions)
  const errors: any[] = client.errors
  const onError = (error: unknown) => void errors.push(error)
  const mutationFn = createTestServer()
  const users = client.collection<any>({ id: 'users', mutationFn })
  const books = client.collection<any>({ id: 'books', mutationFn })
  const normalizer = createNormalizer({ collections: { user: users, book: books }, onError, ...options })
  onTestFinished(async () => {
    await client.dispose()
    expect(errors).toEqual([])
  })

  async function request() {
    const { accept, refuse } = await mutationFn.next()
    return { resolve: accept, reject: refuse }
  }

  return {
    client,
    users,
    books,
    normalizer,
    errors,
    request,
    async refuse(transaction: { completed: Promise<void> }) {
      const refusal = new Error('Refused')
      ;(await request()).reject(refusal)
      await expect(transaction.completed).rejects.toBe(refusal)
      expect(errors.splice(0)).toEqual([refusal])
    },
  }
}

/** The little that the tests of both libraries need. A query's key is `['get', name]`. */
export interface Cache {
  fetch(name: string, response: unknown): Promise<unknown>
  data(name: string): any
  edit(name: string, change: (data: any) => unknown): void
  remove(name: string): void
}

export function tanstackCache(normalizer: any) {
  const queryClient = new QueryClient({ defaultOptions: { queries: { retry: false, gcTime: Infinity } } })
  const disconnect = connectQueryClient(normalizer, queryClient)
  const cache: Cache = {
    fetch: (name, response) =>
      queryClient.prefetchQuery({ queryKey: ['get', name], queryFn: () => response }),
    data: (name) => queryClient.getQueryData(['get', name]),
    edit: (name, change) => void queryClient.setQueryData(['get', name], change),
    remove: (name) => queryClient.removeQueries({ queryKey: ['get', name] }),
  }
  return { ...cache, queryClient, disconnect }
}

function rtkCache(normalizer: any): Cache {
  const responses = new Map<string, unknown>()
  const api = createApi({
    baseQuery: fakeBaseQuery(),
    endpoints: (build) => ({
      get: build.query<any, string>({ queryFn: async (name) => ({ data: await responses.get(name) }) }),
    }),
  })
  const store = configureStore({
    reducer: { api: api.reducer },
    middleware: (defaults) =>
      defaults({ serializableCheck: false, immutableCheck: false }).concat(
        api.middleware,
        createNormalizerMiddleware(normalizer, api),
      ),
  })
  const data = (name: string) => api.endpoints.get.select(name)(store.getState()).data
  return {
    data,
    fetch(name, response) {
      responses.set(name, response)
      return store.dispatch(api.endpoints.get.initiate(name, { forceRefetch: true }))
    },
    edit(name, change) {
      const patch = { op: 'replace' as const, path: [], value: change(data(name)) }
      store.dispatch(api.util.patchQueryData('get', name, [patch]))
    },
    remove(name) {
      store.dispatch(api.internalActions.removeQueryResult({ queryCacheKey: `get("${name}")` as any }))
    },
  }
}

export const CACHES: [string, (normalizer: any) => Cache][] = [
  ['TanStack Query', tanstackCache],
  ['RTK Query', rtkCache],
]
