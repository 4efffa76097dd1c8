import { configureStore } from '@reduxjs/toolkit'
import { createApi } from '@reduxjs/toolkit/query'
import { createNormalizerMiddleware } from '@sanguine/normalizer/rtk-query'
import { describe, expect, test } from 'vitest'
import { book, deferred, ids, setUp, tick } from './kit.js'

describe.each(['before', 'after'])("%s the API's own middleware", (place) => {
  function connected(preloadedState?: { api: any }) {
    const kit = setUp()
    const server: Record<string, any> = { list: [book(1, { a: 0, b: 0 }), book(2)] }
    const api = createApi({
      baseQuery: async (path: string) => {
        const data = await server[path]
        return data instanceof Error ? { error: data.message } : { data }
      },
      tagTypes: ['books'],
      endpoints: (build) => ({
        list: build.query<any, void>({ query: () => 'list', providesTags: ['books'] }),
        filter: build.query<any, { done: boolean }>({ query: () => 'list' }),
        apart: build.query<any, void>({ query: () => 'apart' }),
        merged: build.query<any[], string>({
          query: (path) => path,
          serializeQueryArgs: () => 'merged',
          merge: (list, more) => void list.push(...more),
        }),
        feed: build.infiniteQuery<any, void, string>({
          query: ({ pageParam }) => pageParam,
          infiniteQueryOptions: { initialPageParam: 'list', getNextPageParam: () => 'more' },
        }),
        save: build.mutation<any, string>({ query: (path) => path }),
        like: build.mutation<any, void>({
          query: () => 'like',
          invalidatesTags: (_, error) => (error ? [] : ['books']),
          async onQueryStarted(_, { queryFulfilled }) {
            const change = kit.normalizer.optimistic(book(1, { a: 1 }))
            await queryFulfilled.then(({ data }) => change.accept(data), change.rollback)
          },
        }),
      }),
    })
    const skip = (endpointName: string, arg: unknown) => endpointName === 'apart' || arg === 'apart'
    const both = [api.middleware, createNormalizerMiddleware(kit.normalizer, api, { skip })]
    const store = configureStore({
      reducer: { api: api.reducer },
      preloadedState: preloadedState,
      middleware: (defaults) => defaults().concat(place === 'after' ? both : both.toReversed()),
    })
    const endpoints: any = api.endpoints
    return {
      ...kit,
      server,
      api,
      store,
      run: (name: string, arg?: unknown, options?: object) =>
        store.dispatch(endpoints[name].initiate(arg, { forceRefetch: true, ...options })),
      data: (name: string, arg?: unknown) => endpoints[name].select(arg)(store.getState()).data,
    }
  }

  test('a mutation result changes the data of queries, and nothing else of their state', async () => {
    const { run, server, store, data } = connected()
    await run('list')
    server.list = new Error('Down')
    await run('list')
    const state = () => Object.values<any>(store.getState().api.queries).map(({ data, ...rest }) => rest)
    const [before, tags] = [state(), store.getState().api.provided]
    server.saved = book(1, { a: 1 })
    await run('save', 'saved')

    expect(data('list')[0].a).toBe(1)
    expect(before).toMatchObject([{ status: 'rejected', error: 'Down' }])
    expect([state(), store.getState().api.provided]).toEqual([before, tags])
  })

  test('queries and mutations can opt out', async () => {
    const { run, server, data, normalizer } = connected()
    server.apart = book(1, { a: 5 })
    await run('list')
    await run('apart')
    await run('save', 'apart')
    expect(data('list')[0].a).toBe(0)

    normalizer.write(book(1, { a: 1 }))
    expect(data('apart').a).toBe(5)
  })

  test('an optimistic change rolls back, or gives way to the refetch that its mutation causes', async () => {
    const { run, server, data } = connected()
    await run('list')
    server.like = new Error('Refused')
    await run('like')
    await tick()
    expect(data('list')[0].a).toBe(0)

    const [answer, refetch] = [deferred(), deferred()]
    Object.assign(server, { like: answer.promise, list: refetch.promise })
    const accepted = run('like')
    await tick()
    expect(data('list')[0].a).toBe(1)
    answer.resolve(null)
    await accepted
    await tick(2)
    expect(data('list')[0].a).toBe(1)
    refetch.resolve([book(1, { a: 7 })])
    await expect.poll(() => data('list'), { interval: 1 }).toEqual([book(1, { a: 7 })])
  })

  test('an insert names one filter by its endpoint and argument', async () => {
    const { run, data, normalizer } = connected()
    await Promise.all([run('filter', { done: true }), run('filter', { done: false }), run('list')])
    normalizer.write(book(3), { lists: [{ queryKey: ['filter', { done: false }] }, { queryKey: ['list'] }] })

    expect(ids(data('filter', { done: true }))).toEqual([1, 2])
    expect(ids(data('filter', { done: false }))).toEqual([1, 2, 3])
    expect(ids(data('list'))).toEqual([1, 2, 3])
  })

  test('a next page and a merge take no pending value for the word of the server', async () => {
    const { run, data, normalizer, server } = connected()
    server.more = [book(3)]
    await run('feed')
    await run('merged', 'list')
    const change = normalizer.optimistic(book(1, { a: 1 }), { remove: [book(2)] })
    await run('feed', undefined, { direction: 'forward' })
    await run('merged', 'more')
    expect(ids(data('merged'))).toEqual([1, 3])
    change.rollback()

    expect(data('feed').pages).toEqual([server.list, server.more])
    expect(data('merged')).toEqual([...server.list, ...server.more])
  })

  test('patches and upserts count, and a reset frees all', async () => {
    const { run, data, store, api, books } = connected()
    await run('list')
    store.dispatch(
      api.util.upsertQueryEntries([
        { endpointName: 'filter', arg: { done: true }, value: book(1, { a: 1 }) },
      ]),
    )
    expect(data('list')[0].a).toBe(1)

    const { undo } = store.dispatch(
      api.util.updateQueryData('list', undefined, (list) => void (list[0].a = 2)),
    )
    expect(data('filter', { done: true }).a).toBe(2)
    undo()
    expect(data('filter', { done: true }).a).toBe(1)
    store.dispatch(api.util.resetApiState())
    expect(books.size).toBe(0)
  })

  test('preloaded state counts', async () => {
    const before = connected()
    await before.run('list')
    const { data, normalizer } = connected(before.store.getState())
    await tick()
    normalizer.write(book(1, { a: 1 }))

    expect([before.data('list')[0].a, data('list')[0].a]).toEqual([0, 1])
  })
})

test('a wrong argument gets a clear error', () => {
  expect(() => createNormalizerMiddleware(setUp().normalizer, {} as any)).toThrow('an API from createApi()')
})
