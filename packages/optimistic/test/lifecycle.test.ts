import {
  createClient,
  defineCollection,
  preloadCollection,
  tempId,
  type Collection,
} from '@sanguine/optimistic'
import { describe, expect, test, vi } from 'vitest'
import {
  advance,
  flush,
  inserts,
  manualServer,
  manualSource,
  openClient,
  peek,
  profile,
  row,
  setup,
  stubNetwork,
  type Row,
} from './kit/index.js'

const GC_MS = 5 * 60_000

/** A collection that nobody has used yet. */
function unused(rows: Row[] | null = [row(1)], config: object = {}) {
  const { client, errors } = openClient()
  const [source, server] = [manualSource(rows), manualServer()]
  const mutationFn = { persist: server.persist }
  const todos = client.collection<Row>({ id: 'todos', sync: source, mutationFn, ...config })
  return { client, errors, source, server, todos }
}

describe('starting', () => {
  test('L1: importing uses no timer, randomness, storage or channel', async () => {
    vi.resetModules()
    const spies = [
      vi.spyOn(Math, 'random'),
      vi.spyOn(crypto, 'getRandomValues'),
      vi.spyOn(crypto, 'randomUUID'),
      vi.spyOn(indexedDB, 'open'),
      vi.spyOn(globalThis, 'BroadcastChannel'),
    ]
    const fresh = await import('@sanguine/optimistic')
    expect(fresh.createClient).not.toBe(createClient)
    for (const spy of spies) expect(spy).not.toHaveBeenCalled()
    expect(vi.getTimerCount()).toBe(0)
  })

  test('L1: creating and reading a collection starts no sync', async () => {
    const { client, todos, source } = unused()
    await client.ready
    expect([todos.data, todos.size, todos.get(1), todos.status]).toEqual([[], 0, undefined, 'idle'])
    expect([todos.id, todos.client]).toEqual(['todos', client])
    await flush()
    expect(source.runs).toEqual([])
  })

  test.each<[string, (todos: Collection<Row>) => unknown]>([
    ['subscribe', (todos) => todos.subscribe(() => {})],
    ['subscribeRow', (todos) => todos.subscribeRow(1, () => {})],
    ['preload', (todos) => todos.preload()],
    ['write', (todos) => todos.insert({})],
  ])('L1: the first %s starts it, once', async (_, use) => {
    const { todos, source } = unused(null)
    use(todos)
    use(todos)
    await flush()
    expect([source.runs.length, todos.status]).toEqual([1, 'loading'])
    expect(source.params().collection).toBe(todos)
    expect(source.params().cursor).toBeUndefined()
    source.commit([])
    expect(todos.status).toBe('ready')
  })

  test('L1: a write can start a source that commits at once, and use its rows', () => {
    const { client, todos } = unused()
    client.transact(() => void todos.update(1, (draft) => draft.a++))
    expect(todos.data).toEqual([row(1, { a: 1 })])
  })

  test('L1: preload resolves at the first commit, and at once after that', async () => {
    const { todos, source } = unused(null)
    const loading = todos.preload()
    expect(await peek(loading)).toBe('pending')
    source.commit([])
    expect([await peek(loading), await peek(todos.preload())]).toEqual(['resolved', 'resolved'])
    expect(source.runs).toHaveLength(1)
  })

  test('L1: a collection without sync is ready at once', async () => {
    const { todos } = unused(null, { sync: undefined })
    expect(todos.status).toBe('ready')
    expect(await peek(todos.preload())).toBe('resolved')
  })

  test('L1: a failed first fetch is an error, and preload tries again', async () => {
    const { todos, source } = unused(null)
    const [loading, failure] = [todos.preload(), new Error('Down')]
    await flush()
    const first = source.params()
    first.fail(failure)
    await expect(loading).rejects.toBe(failure)
    expect([todos.status, todos.error]).toEqual(['error', failure])
    const again = Promise.all([todos.preload(), todos.preload()])
    await flush()
    expect([source.runs.length, source.stops, first.signal.aborted]).toEqual([2, 1, true])
    source.insert(row(1))
    await again
    expect([todos.status, todos.error, todos.size]).toEqual(['ready', undefined, 1])
  })

  test.each([
    ['throws', () => JSON.parse('{')],
    ['rejects', async () => JSON.parse('{')],
  ])('L1: a sync that %s has failed', async (_, sync) => {
    const { todos } = unused(null, { sync: { sync } })
    todos.subscribe(() => {})
    await flush()
    expect([todos.status, todos.error]).toEqual(['error', expect.any(SyntaxError)])
    await expect(todos.preload()).rejects.toBeInstanceOf(SyntaxError)
  })

  test('after fail the rows stay, and a later commit clears the error', async () => {
    const { todos, source } = await setup()
    source.params().fail(new Error('Down'))
    expect([todos.status, todos.size]).toEqual(['error', 1])
    source.commit([])
    expect([todos.status, todos.error]).toEqual(['ready', undefined])
  })

  test('L1: a sync that is started again does not keep rows that the source has lost since', async () => {
    const { todos, source } = await setup({ rows: null })
    source.insert(row(1), row(2))
    source.params().fail(new Error('Down'))
    const again = todos.preload()
    await flush()
    expect(todos.size).toBe(2)
    source.insert(row(2))
    await again
    expect(todos.data).toEqual([row(2)])
  })

  test('L1: receive does not make a loading collection ready', async () => {
    const { todos } = await setup({ rows: null })
    todos.receive(inserts([row(1)]))
    expect([todos.status, todos.size]).toEqual(['loading', 1])
  })

  test('preloadCollection takes a config or a collection', async () => {
    const { client, todos } = unused()
    const config = { id: 'notes', sync: manualSource([row(1)]) }
    expect(defineCollection(config)).toBe(config)
    await Promise.all([preloadCollection(config, client), preloadCollection(todos)])
    expect([client.collection(config).size, todos.size]).toEqual([1, 1])
  })
})

describe('stopping', () => {
  test('L2: gcTime after its last listener leaves, it stops and frees its rows; it restarts on use', async () => {
    const { todos, source } = unused()
    const stops = [todos.subscribe(() => {}), todos.subscribeRow(1, () => {})]
    for (const stop of stops) {
      await advance(2 * GC_MS)
      stop()
    }
    await advance(GC_MS - 1)
    expect([source.stops, todos.size]).toEqual([0, 1])
    await advance(1)
    expect([source.stops, source.params().signal.aborted]).toEqual([1, true])
    expect([todos.status, todos.data]).toEqual(['idle', []])
    await todos.preload()
    expect([source.runs.length, todos.data]).toEqual([2, [row(1)]])
  })

  test('L2: a listener that returns in time keeps the same sync', async () => {
    const { todos, source } = unused([], { gcTime: 0 })
    todos.subscribe(() => {})()
    todos.subscribe(() => {})
    await advance(1000)
    expect([source.runs.length, source.stops]).toEqual([1, 0])
  })

  test('L2: one that was only preloaded is freed too, but not while it loads', async () => {
    const { todos, source } = unused(null, { gcTime: 100 })
    const loading = todos.preload()
    await advance(1000)
    source.insert(row(1))
    await loading
    await advance(100)
    expect([source.stops, todos.size]).toEqual([1, 0])
  })

  test('L2: an open transaction keeps it alive', async () => {
    const { todos, source, server } = unused([row(1)], { gcTime: 100 })
    todos.insert(row(2))
    await advance(1000)
    expect([source.stops, todos.size]).toEqual([0, 2])
    await server.accept()
    await advance(100)
    expect([source.stops, todos.size]).toEqual([1, 0])
  })

  test('L2: a failed transaction does not, and can be retried afterwards', async () => {
    const { todos, source, server } = unused([row(1)], { gcTime: 100 })
    await todos.preload()
    const failed = todos.update(1, (draft) => draft.a++)
    await server.refuse()
    await advance(100)
    expect([source.stops, todos.statusOf(1)]).toEqual([1, 'failed'])
    failed.retry()
    await server.accept()
    expect(todos.data).toEqual([row(1, { a: 1 })])
  })

  test('L2: a stopped sync can no longer write or fail', async () => {
    const { todos, source } = unused([], { gcTime: 100 })
    await todos.preload()
    const stale = source.params()
    await advance(100)
    await todos.preload()
    stale.begin()
    stale.write({ type: 'insert', value: row(9) })
    stale.commit()
    stale.fail(new Error('Aborted'))
    expect([todos.status, todos.size]).toEqual(['ready', 0])
  })

  test.each([{ sync: undefined }, { gcTime: Infinity }])('L2: with %o it keeps its rows', async (config) => {
    const { todos, server } = unused([], config)
    todos.subscribe(() => {})()
    todos.insert(row(1))
    await server.accept()
    await advance(2 * GC_MS)
    expect(todos.data).toEqual([row(1)])
  })

  test('L2: an idle client holds nothing that keeps Node alive', async () => {
    vi.useRealTimers()
    const held = () => process.getActiveResourcesInfo().filter((type) => /Timeout|MessagePort/.test(type))
    const before = held()
    const { todos } = unused([row(1)], { mutationFn: { persist: async () => {} } })
    await todos.preload()
    await todos.update(1, (draft) => draft.a++).completed
    await new Promise((resolve) => setImmediate(resolve))
    expect(held().length).toBeLessThanOrEqual(before.length)
  })

  test('dispose aborts requests, waits and sources, and leaves no timer', async () => {
    const { client, todos, edit, server, syncs, source, errors } = await setup({ awaitSync: true })
    edit(1, { a: 1 })
    await server.accept()
    edit(1, { a: 2 })
    todos.insert(row(2), { delayMs: 5000 })
    await flush()
    await client.dispose()
    const signals = [server.request(1), syncs.request(0), source.params()].map(({ signal }) => signal.aborted)
    expect(signals).toEqual([true, true, true])
    server.request(1).reject(new Error('Aborted'))
    await flush()
    expect([vi.getTimerCount(), source.stops, errors]).toEqual([0, 1, []])
    expect(() => todos.insert(row(3))).toThrow(/dispose/)
  })

  test('dispose rejects a preload that is waiting', async () => {
    const { client, todos } = unused(null)
    const loading = peek(todos.preload())
    await client.dispose()
    expect(await loading).toBe('rejected')
  })
})

describe('identity', () => {
  test('L3: a config given again returns the same collection, with new handlers and its first sync', async () => {
    const { client, todos, edit, server } = await setup()
    client.transactions.pause()
    edit(1, { a: 1 })
    const [sync, newer, onError] = [manualSource([]), manualServer(), vi.fn()]
    expect(client.collection({ id: 'todos', sync, mutationFn: { persist: newer.persist }, onError })).toBe(
      todos,
    )
    client.transactions.resume()
    await newer.refuse()
    expect(onError).toHaveBeenCalledOnce()
    expect([server.requests, sync.runs]).toEqual([[], []])
  })

  test('L3: giving a config again tells no listener', async () => {
    const { client, todos, source, mutationFn } = await setup()
    const listener = vi.fn()
    todos.subscribe(listener)
    client.transactions.subscribe(listener)
    client.collection({ id: 'todos', sync: source, mutationFn: { ...mutationFn } })
    await flush()
    expect(listener).not.toHaveBeenCalled()
  })

  test('L4: clients share no rows, queue, pause or temp ids, even over one store', async () => {
    const { store } = profile()
    const first = await setup({ client: { name: crypto.randomUUID(), store } })
    const second = await setup({ client: { name: crypto.randomUUID(), store } })
    const id = tempId()
    first.todos.insert(row(id))
    await first.server.accept({ confirmed: [row(7)] })
    first.client.transactions.pause()
    first.edit(1, { a: 1 })
    second.todos.insert(row(id))
    expect((await second.server.accept()).mutations[0]?.key).toBe(id)
    expect(second.todos.data).toEqual([row(1), row(id)])
  })

  test("L4: a write to another client inside transact is that client's own", async () => {
    const [first, second] = [await setup(), await setup()]
    const outer = first.client.transact(() => first.todos.delete(1) && second.todos.delete(1))
    expect(outer.mutations).toHaveLength(1)
    expect(await second.server.sent()).toHaveLength(1)
  })

  test.each(['indexedDB', 'BroadcastChannel', 'navigator', 'crypto.randomUUID'])(
    'L4: it works without %s',
    async (feature) => {
      const name = crypto.randomUUID()
      const getRandomValues = crypto.getRandomValues.bind(crypto)
      if (feature === 'crypto.randomUUID') vi.stubGlobal('crypto', { getRandomValues })
      else vi.stubGlobal(feature, undefined)
      const { todos, server, errors } = await setup({ client: { name } })
      const transaction = todos.insert(row(tempId()))
      await server.accept()
      expect([transaction.state, errors]).toEqual(['completed', []])
    },
  )

  test('L4: a navigator with no onLine, as in Node, is online', async () => {
    stubNetwork(true)
    vi.stubGlobal('navigator', {})
    const { client, edit, server } = await setup()
    edit(1, { a: 1 })
    expect(await server.sent()).toHaveLength(1)
    expect(client.transactions.status.online).toBe(true)
  })
})
