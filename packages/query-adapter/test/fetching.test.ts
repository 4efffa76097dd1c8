import { defineCollection, tempNumber } from '@sanguine/optimistic'
import { createQuerySync, infiniteQueryOf, queryOf } from '@sanguine/query-adapter'
import { focusManager, onlineManager, QueryObserver, skipToken } from '@tanstack/query-core'
import { describe, expect, test, vi } from 'vitest'
import { advance, KEY, outage, setup, texts, watch, world } from './kit.js'

describe("TanStack Query's own behaviour", () => {
  test('L1: creating an adapter and its collection fetches nothing, and adds nothing to the cache', async () => {
    const { api, queryClient, todos, sync } = setup()
    await advance(1000)
    expect([api.reads, todos.status, sync.isFetching]).toEqual([0, 'idle', false])
    expect(queryClient.getQueryCache().getAll()).toEqual([])
  })

  test('a loader, an observer and a collection share one request', async () => {
    const { api, queryClient, todos } = setup()
    const options = { queryKey: KEY, queryFn: api.list }
    const loader = queryClient.ensureQueryData(options)
    const leave = new QueryObserver(queryClient, options).subscribe(() => {})
    const preload = todos.preload()
    await advance(100)
    await preload
    expect([api.reads, todos.data]).toEqual([1, await loader])
    leave()
  })

  test('prefetched data that is fresh is ready at once, with no request', async () => {
    const { api, queryClient, todos } = setup({ staleTime: 1000 })
    void queryClient.prefetchQuery({ queryKey: KEY, queryFn: api.list })
    await advance(100)
    todos.subscribe(() => {})
    expect([todos.status, texts(todos), api.reads]).toEqual(['ready', 'a b c', 1])
  })

  test('a preload of stale data resolves at once, and its refetch still lands', async () => {
    const { api, queryClient, todos } = setup({ refetchInterval: 500 })
    queryClient.setQueryData(KEY, [{ id: 1, text: 'old' }])
    await todos.preload()
    expect(texts(todos)).toBe('old')
    await advance(5000)
    expect([texts(todos), api.reads, api.aborted]).toEqual(['a b c', 1, 0])
  })

  test('initialData is rows, and placeholderData is not', async () => {
    const initial = setup({ initialData: [{ id: 1, text: 'initial' }] }).todos
    const placeholder = setup({ placeholderData: [{ id: 1, text: 'placeholder' }] }).todos
    for (const todos of [initial, placeholder]) todos.subscribe(() => {})
    expect([initial.status, texts(initial)]).toEqual(['ready', 'initial'])
    expect([placeholder.status, texts(placeholder)]).toEqual(['loading', ''])
  })

  test('coming back is a mount: it refetches once staleTime has passed, and not before', async () => {
    const { api, todos, leave } = await watch(setup({ staleTime: 1000 }))
    leave()
    await advance(500)
    todos.subscribe(() => {})()
    expect(api.reads).toBe(1)
    await advance(600)
    todos.subscribe(() => {})
    expect(api.reads).toBe(2)
  })

  test('it polls while it has a listener, and not after', async () => {
    const { api, todos, leave } = await watch(setup({ refetchInterval: 400 }))
    api.rows.push({ id: 4, text: 'd' })
    await advance(1000)
    expect([api.reads, texts(todos)]).toEqual([3, 'a b c d'])
    leave()
    await advance(10_000)
    expect([api.reads, todos.status]).toEqual([3, 'ready'])
    todos.subscribe(() => {})
    await advance(600)
    expect(api.reads).toBe(5)
  })

  test('an open transaction keeps it polling', async () => {
    const { api, todos, leave } = await watch(setup({ refetchInterval: 400 }))
    const draft = todos.insert({ id: tempNumber(), text: 'd' }, { delayMs: Infinity })
    leave()
    await advance(1000)
    expect(api.reads).toBe(3)
    await draft.cancel()
    await advance(10_000)
    expect(api.reads).toBe(3)
  })

  test('the last listener to leave aborts the request', async () => {
    const { api, todos } = setup()
    const leave = todos.subscribe(() => {})
    await advance(50)
    leave()
    expect(api.aborted).toBe(1)
    todos.subscribe(() => {})
    await advance(100)
    expect(texts(todos)).toBe('a b c')
  })

  test.each([
    ['focus', (isOn: boolean) => focusManager.setFocused(isOn)],
    ['reconnect', (isOn: boolean) => onlineManager.setOnline(isOn)],
  ])('it refetches on %s while in use, with no QueryClientProvider', async (_, set) => {
    const { api, leave } = await watch(setup())
    const cycle = () => (set(false), set(true), advance(100))
    await cycle()
    expect(api.reads).toBe(2)
    leave()
    await cycle()
    expect(api.reads).toBe(2)
  })

  test('it stays loading through retries', async () => {
    const { api, todos } = setup({ retry: 2, retryDelay: 10 })
    const statuses = new Set()
    api.readError = outage()
    todos.subscribe(() => statuses.add(todos.status))
    await advance(150)
    api.readError = undefined
    await advance(200)
    expect([api.reads, [...statuses]]).toEqual([3, ['loading', 'ready']])
  })

  test('invalidation refetches a collection in use, and one that is not when it comes back', async () => {
    const { api, queryClient, todos, leave } = await watch(setup({ staleTime: Infinity }))
    api.rows.pop()
    void queryClient.invalidateQueries({ queryKey: KEY })
    await advance(100)
    expect(texts(todos)).toBe('a b')
    leave()
    await queryClient.invalidateQueries({ queryKey: KEY })
    expect(api.reads).toBe(2)
    todos.subscribe(() => {})
    expect(api.reads).toBe(3)
  })

  test('setQueryData shows at once, with or without a listener', async () => {
    const { queryClient, todos, leave } = await watch(setup())
    queryClient.setQueryData(KEY, todos.data.toReversed())
    expect(texts(todos)).toBe('c b a')
    leave()
    queryClient.setQueryData(KEY, [{ id: 9, text: 'z' }, ...todos.data])
    expect(texts(todos)).toBe('z c b a')
  })

  test('defaults that are set after the collection was declared apply', async () => {
    const parts = world()
    const sync = createQuerySync({ queryClient: parts.queryClient, queryKey: KEY })
    const todos = parts.client.collection({ id: 'todos', sync })
    parts.queryClient.setQueryDefaults(KEY, { queryFn: parts.api.list })
    void todos.preload()
    await advance(100)
    expect(todos.size).toBe(3)
  })

  test('it follows the new query after the cache has dropped the old one', async () => {
    const { api, queryClient, todos } = await watch(setup({ staleTime: Infinity }))
    queryClient.removeQueries({ queryKey: KEY })
    queryClient.setQueryData(KEY, [{ id: 1, text: 'new' }])
    await advance()
    expect(texts(todos)).toBe('new')
    void queryClient.invalidateQueries({ queryKey: KEY })
    await advance(100)
    expect([texts(todos), api.reads]).toEqual(['a b c', 2])
  })
})

describe('failures and the end', () => {
  test('L1: a failed first fetch is an error, and another preload tries again', async () => {
    const { api, todos } = setup()
    api.readError = outage()
    const failed = expect(todos.preload()).rejects.toBe(api.readError)
    await advance(100)
    await failed
    expect(todos.status).toBe('error')
    api.readError = undefined
    const second = todos.preload()
    await advance(100)
    await second
    expect([todos.status, texts(todos)]).toEqual(['ready', 'a b c'])
  })

  test('a failed refetch keeps the rows, and one that brings the same data clears the error', async () => {
    const { api, sync, todos } = await watch(setup())
    api.readError = outage()
    const failed = expect(sync.refetch({ throwOnError: true })).rejects.toBe(api.readError)
    await advance(100)
    await failed
    expect([todos.status, todos.error, texts(todos)]).toEqual(['error', api.readError, 'a b c'])
    api.readError = undefined
    void sync.refetch()
    await advance(100)
    expect([todos.status, todos.error]).toEqual(['ready', undefined])
  })

  test('L2: after gcTime nothing listens to the cache, and the collection restarts on use', async () => {
    const { queryClient, todos, leave } = await watch(setup({ gcTime: 500 }, { gcTime: 1000 }))
    leave()
    await advance(1000)
    const cache = queryClient.getQueryCache()
    expect([todos.status, cache.hasListeners(), cache.getAll()]).toEqual(['idle', false, []])
    todos.subscribe(() => {})
    await advance(100)
    expect(texts(todos)).toBe('a b c')
  })

  test('dispose ends polling and the refetch that a write asked for', async () => {
    const { api, client, todos } = await watch(setup({ refetchInterval: 500 }))
    todos.delete(1)
    await advance(30)
    await client.dispose()
    await advance(60_000)
    expect(api.reads).toBe(1)
  })

  test('L4: two clients share a config and its query, and not their pending writes', async () => {
    const [one, two] = [world(), world()]
    const { api, queryClient } = one
    const sync = createQuerySync({ queryClient, queryKey: KEY, queryFn: api.list })
    const config = defineCollection({ id: 'todos', sync, mutationFn: api.mutationFn })
    const [first, second] = [one.client.collection(config), two.client.collection(config)]
    for (const todos of [first, second]) todos.subscribe(() => {})
    await advance(100)
    first.update(1, (draft) => (draft.text = 'A'))
    expect([texts(first), texts(second), api.reads]).toEqual(['A b c', 'a b c', 1])
    await advance(1000)
    expect([texts(first), texts(second), api.reads]).toEqual(['A b c', 'A b c', 2])
  })
})

describe('controls', () => {
  test('L3: queryOf gives the adapter that the collection runs, not that of a later config', async () => {
    const { sync, todos, ...parts } = setup()
    const later = setup({}, {}, parts)
    expect(later.todos).toBe(todos)
    expect(queryOf(later.todos)).toBe(sync)
  })

  test('refetch resolves once the rows show, and subscribers see the fetch come and go', async () => {
    const { api, todos } = await watch(setup())
    const query = queryOf(todos)
    const { refetch, subscribe } = query
    const states: boolean[] = []
    const leave = subscribe(() => states.push(query.isFetching))
    api.rows.pop()
    const shown = refetch().then(() => texts(todos))
    await advance(100)
    expect([await shown, states]).toEqual(['a b', [true, false]])
    leave()
    void refetch()
    expect(states).toHaveLength(2)
  })

  test('subscribing to the state starts no fetch', async () => {
    const { api, sync } = setup()
    sync.subscribe(vi.fn())
    await advance(1000)
    expect(api.reads).toBe(0)
  })

  test('offline, the fetch is paused', async () => {
    onlineManager.setOnline(false)
    const { sync, todos } = await watch(setup())
    expect([sync.isPaused, sync.isFetching, todos.status]).toEqual([true, false, 'loading'])
    onlineManager.setOnline(true)
    await advance(100)
    expect([sync.isPaused, todos.status]).toEqual([false, 'ready'])
  })

  test('setOptions enables the query, and starts and stops polling', async () => {
    const { api, sync, todos } = await watch(setup({ enabled: false }))
    expect([api.reads, todos.status]).toEqual([0, 'loading'])
    sync.setOptions({ enabled: true })
    await advance(100)
    expect(texts(todos)).toBe('a b c')
    sync.setOptions({ refetchInterval: 400 })
    await advance(1000)
    sync.setOptions({ refetchInterval: false })
    await advance(10_000)
    expect(api.reads).toBe(3)
  })

  test('a skipToken stays disabled', async () => {
    const { sync, todos } = await watch(setup({ queryFn: skipToken }))
    sync.setOptions({ enabled: true })
    await advance(100)
    expect([sync.isFetching, todos.status]).toEqual([false, 'loading'])
  })

  test('misuse gets an error that names the cause', () => {
    const { client, queryClient, sync, todos } = setup()
    expect(() => createQuerySync({ queryKey: KEY } as any)).toThrow('createQuerySync needs a queryClient')
    expect(() => createQuerySync({ queryClient, queryKey: 'todos' } as any)).toThrow(
      'queryKey that is an array',
    )
    expect(() => sync.setOptions({ queryKey: ['other'] } as any)).toThrow('cannot change "queryKey"')
    expect(() => queryOf(client.collection({ id: 'local' }))).toThrow('"local": its sync was not made by')
    expect(() => queryOf({ id: 'todos', sync } as any)).toThrow('client.collection(config)')
    expect(() => infiniteQueryOf(todos)).toThrow('not made by createInfiniteQuerySync')
  })
})
