import { connectQueryClient } from '@sanguine/normalizer/tanstack-query'
import { tempId } from '@sanguine/optimistic'
import {
  dehydrate,
  hydrate,
  InfiniteQueryObserver,
  MutationCache,
  MutationObserver,
  onlineManager,
  QueryClient,
  QueryObserver,
} from '@tanstack/query-core'
import { describe, expect, test, vi } from 'vitest'
import { book, deferred, ids, setUp, tanstackCache, tick } from './kit.js'

async function connected() {
  const kit = setUp()
  const cache = tanstackCache(kit.normalizer)
  await cache.fetch('a', [book(1, { a: 0, b: 0 })])

  async function mutate(options: object) {
    const response = deferred()
    const observer = new MutationObserver(cache.queryClient, {
      mutationFn: () => response.promise,
      ...options,
    })
    const ended = observer.mutate().catch(() => {})
    await tick()
    return {
      observer,
      succeed: (data?: unknown) => (response.resolve(data), ended),
      fail: () => (response.reject(new Error('Refused')), ended),
    }
  }
  const change = (fields: object, options?: object) =>
    mutate({ onMutate: () => ({ optimisticData: book(1, fields) }), ...options })
  return { ...kit, ...cache, mutate, change, first: () => cache.data('a')[0] }
}

describe('queries', () => {
  test('keep their staleness and their error, and nothing loops', async () => {
    const { queryClient, fetch, normalizer } = await connected()
    await fetch('b', book(1, { a: 0 }))
    await fetch('b', Promise.reject(new Error('Down')))
    await fetch('c', book(1, { a: 0 }))
    await queryClient.invalidateQueries({ queryKey: ['get', 'c'] })
    await fetch('unrelated', book(2, { a: 0 }))
    await fetch('other fields', book(1, { b: 0 }))
    const cache = queryClient.getQueryCache()
    const states = () => cache.getAll().map(({ state: { data, ...rest } }) => rest)
    const before = states()
    const events: unknown[] = []
    cache.subscribe(({ query }) => events.push(query.queryKey[1]))
    await tick(2)
    normalizer.write(book(1, { a: 1 }))
    await tick()

    expect(before[1]).toMatchObject({ status: 'error' })
    expect(states()).toEqual(before)
    expect(events).toEqual(['a', 'b', 'c'])
  })

  test('tell their observers, through select', async () => {
    const { queryClient, normalizer } = await connected()
    const select = (list: any) => list[0].a
    const seen: unknown[] = []
    new QueryObserver(queryClient, { queryKey: ['get', 'a'], enabled: false, select }).subscribe(
      ({ data }) => {
        seen.push(data)
      },
    )
    normalizer.optimistic(book(1, { a: 1 })).rollback()

    expect(seen).toEqual([1, 0])
  })

  test('keep a response although an observer writes as it lands', async () => {
    const { queryClient, normalizer, fetch, data } = await connected()
    new QueryObserver<any>(queryClient, { queryKey: ['get', 'a'], enabled: false }).subscribe((result) => {
      if (result.data.length === 2) normalizer.write(book(1, { a: 1 }))
    })
    await fetch('a', [book(1, { a: 0 }), book(2)])

    expect(data('a')).toEqual([book(1, { a: 1 }), book(2)])
  })

  test('can opt out', async () => {
    const { queryClient, normalizer, first } = await connected()
    const data = book(1, { a: 5 })
    await queryClient.prefetchQuery({ queryKey: ['old'], queryFn: () => data, meta: { normalize: false } })
    expect(first().a).toBe(0)

    normalizer.write(book(1, { a: 1 }))
    expect(queryClient.getQueryData(['old'])).toBe(data)
  })

  test('do not go back to old values when a fetch is cancelled', async () => {
    const { queryClient, normalizer, fetch, first } = await connected()
    const change = normalizer.optimistic(book(1, { a: 1 }))
    void fetch('a', deferred().promise)
    change.rollback()
    normalizer.write(book(1, { b: 1 }))
    await queryClient.cancelQueries()

    expect(first()).toEqual(book(1, { a: 0, b: 1 }))
  })

  test('take the word of a fetch that was paused over the writes before it went on', async () => {
    const { queryClient, normalizer, fetch, first } = await connected()
    queryClient.mount()
    onlineManager.setOnline(false)
    const fetching = fetch('a', [book(1, { a: 2 })])
    normalizer.write(book(1, { a: 1 }))
    onlineManager.setOnline(true)
    await fetching
    queryClient.unmount()

    expect(first().a).toBe(2)
  })

  test('count when cached before the connection, hydrated, or given initial data', async () => {
    const { normalizer } = setUp()
    const [server, queryClient] = [new QueryClient(), new QueryClient()]
    server.setQueryData(['hydrated'], book(1, { a: 0 }))
    queryClient.setQueryData(['early'], book(1, { a: 0 }))
    connectQueryClient(normalizer, queryClient)
    hydrate(queryClient, dehydrate(server))
    const change = normalizer.optimistic(book(1, { a: 1 }))
    new QueryObserver(queryClient, {
      queryKey: ['initial'],
      initialData: queryClient.getQueryData(['early']),
    })
    change.rollback()
    const values = () => queryClient.getQueriesData<any>({}).map(([, data]) => data.a)
    expect(values()).toEqual([0, 0, 0])

    server.setQueryData(['hydrated'], book(1, { a: 2 }), { updatedAt: Date.now() + 1000 })
    hydrate(queryClient, dehydrate(server))
    expect(values()).toEqual([2, 2, 2])
  })

  test('free their entities when they expire or are reset', async () => {
    const { queryClient, books } = await connected()
    await queryClient.prefetchQuery({ queryKey: ['brief'], queryFn: () => book(2), gcTime: 1 })
    await queryClient.resetQueries({ queryKey: ['get'] })

    await expect.poll(() => books.size, { interval: 1 }).toBe(0)
  })

  test.each(['fetchNextPage', 'fetchPreviousPage'] as const)(
    'take only the new page of %s',
    async (method) => {
      const { queryClient, normalizer } = await connected()
      const page = deferred()
      const observer = new InfiniteQueryObserver(queryClient, {
        queryKey: ['feed'],
        queryFn: ({ pageParam }) => (pageParam ? page.promise : { items: [book(1, { a: 0 }), book(2)] }),
        initialPageParam: 0,
        getNextPageParam: () => 1,
        getPreviousPageParam: () => -1,
      })
      await observer.refetch()
      const change = normalizer.optimistic(book(1, { a: 1 }), { remove: [book(2)] })
      const fetching = observer[method]()
      change.rollback()
      page.resolve({ items: [book(3)] })
      await fetching
      const pages = () => queryClient.getQueryData<any>(['feed']).pages.map(({ items }: any) => items)
      const expected = [[book(1, { a: 0 }), book(2)], [book(3)]]
      expect(pages()).toEqual(method === 'fetchNextPage' ? expected : expected.toReversed())

      normalizer.write([book(4), book(3)], { lists: [{ queryKey: ['feed'], position: 'start' }] })
      expect(ids(pages().flat())).toEqual(method === 'fetchNextPage' ? [4, 1, 2, 3] : [4, 3, 1, 2])
    },
  )

  test('succeed although identify throws', async () => {
    const { normalizer, errors } = setUp({ identify: (object: any) => object.missing.id })
    const { fetch, queryClient } = tanstackCache(normalizer)
    await fetch('a', { id: 1 })

    expect(queryClient.getQueryState(['get', 'a'])).toMatchObject({ status: 'success', data: { id: 1 } })
    expect(errors.splice(0)).toEqual([expect.any(TypeError)])
  })
})

describe('mutations', () => {
  test('write their results, unless they opt out', async () => {
    const { mutate, change, first } = await connected()
    await (await mutate({})).succeed({ saved: book(1, { a: 1 }) })
    const apart = await change({ b: 1 }, { meta: { normalize: false } })
    await apart.succeed(book(1, { a: 2 }))

    expect(first()).toEqual(book(1, { a: 1, b: 0 }))
  })

  test.each([
    [0, 1, 2],
    [0, 2, 1],
    [1, 0, 2],
    [1, 2, 0],
    [2, 0, 1],
    [2, 1, 0],
  ])('roll back only their own change, failing in the order %i, %i, %i', async (...order) => {
    const { change, first } = await connected()
    const changes = new Map([{ a: 1 }, { a: 2, b: 2 }, { b: 3 }].entries())
    const mutations = []
    for (const fields of changes.values()) mutations.push(await change(fields))
    for (const index of order) {
      expect(first()).toEqual(Object.assign(book(1, { a: 0, b: 0 }), ...changes.values()))
      await mutations[index]!.fail()
      changes.delete(index)
    }
    expect(first()).toEqual(book(1, { a: 0, b: 0 }))
  })

  test('keep their values when the response is empty', async () => {
    const { change, first, books } = await connected()
    await (await change({ a: 1 })).succeed()

    expect([first().a, books.statusOf(1)]).toEqual([1, 'synced'])
  })

  test('give way to the refetch that they await', async () => {
    const { change, first, fetch } = await connected()
    const mutation = await change({ a: 1 }, { onSettled: () => fetch('a', [book(1, { a: 3 })]) })
    await mutation.succeed(book(1, { a: 2 }))

    expect(first().a).toBe(3)
  })

  test('insert into one filter of a resource and delete from both', async () => {
    const { queryClient, mutate } = await connected()
    const keys = [false, true].map((done) => ['books', { page: 1, done }])
    keys.forEach((key, index) => queryClient.setQueryData(key, [book(1), book(2 + index)]))
    const lists = () => keys.map((key) => ids(queryClient.getQueryData(key)!))
    const normalize = { lists: [{ queryKey: ['books', { done: false, page: 1 }] }] }
    const id = tempId()
    const insert = await mutate({ onMutate: () => ({ optimisticData: book(id), normalize }) })
    const removal = await mutate({ onMutate: () => ({ normalize: { remove: [book(1)] } }) })
    expect(lists()).toEqual([[2, id], [3]])

    await insert.succeed(book(8))
    await removal.fail()
    await (await mutate({ onMutate: () => ({ normalize }) })).succeed(book(9))
    expect(lists()).toEqual([
      [1, 2, 8, 9],
      [1, 3],
    ])
  })

  test('show again when they are restored, and roll back when they are removed', async () => {
    const before = await connected()
    await before.change({ a: 1 })
    const { queryClient, first } = await connected()
    const only = { shouldDehydrateMutation: () => true, shouldDehydrateQuery: () => false }
    hydrate(queryClient, dehydrate(before.queryClient, only))
    expect(first().a).toBe(1)

    queryClient.getMutationCache().clear()
    expect(first().a).toBe(0)
  })

  test('are sent although their optimistic data is bad', async () => {
    const { mutate, errors, first } = await connected()
    await (await mutate({ onMutate: () => ({ optimisticData: { id: 1 } }) })).succeed(book(1, { a: 1 }))

    expect(first().a).toBe(1)
    expect(String(errors.splice(0))).toContain('holds no entity')
  })

  test('still call the callbacks of their cache', async () => {
    const config = { onSuccess: vi.fn(), onError: vi.fn() }
    const mutationCache = new MutationCache(config)
    const queryClient = new QueryClient({ mutationCache })
    const disconnect = connectQueryClient(setUp().normalizer, queryClient)
    await new MutationObserver(queryClient, { mutationFn: async () => 1 }).mutate()
    await expect(
      new MutationObserver(queryClient, { mutationFn: () => Promise.reject(2) }).mutate(),
    ).rejects.toBe(2)
    disconnect()

    expect([config.onSuccess, config.onError].map(({ mock }) => mock.calls.map(([value]) => value))).toEqual([
      [1],
      [2],
    ])
    expect(mutationCache.config).toBe(config)
  })
})

test('disconnecting takes back optimistic data, frees the entities and ends all updates', async () => {
  const { change, disconnect, first, books, normalizer } = await connected()
  const mutation = await change({ a: 1 })
  disconnect()
  await mutation.succeed(book(1, { a: 2 }))
  expect([first().a, books.size]).toEqual([0, 0])

  normalizer.write(book(1, { a: 3 }))
  expect(first().a).toBe(0)
})

test('wrong arguments get clear errors', () => {
  expect(() => connectQueryClient(new QueryClient() as any, new QueryClient())).toThrow(
    'must be a normalizer',
  )
  expect(() => connectQueryClient(setUp().normalizer, {} as any)).toThrow('must be a QueryClient')
})
