import { createClient, MemoryStore, tempId } from '@sanguine/optimistic'
import { describe, expect, test, vi } from 'vitest'
import { flush, inserts, manualServer, manualSource, openClient, row, type Row } from './kit/index.js'

type App = Awaited<ReturnType<typeof loaded>>

async function loaded(size: number, order: 'global' | 'row' = 'global') {
  const { client } = openClient()
  const [source, server] = [manualSource(), manualServer()]
  const todos = client.collection<Row>({
    id: 'todos',
    sync: source,
    order,
    mutationFn: { persist: server.persist },
  })
  todos.subscribe(() => {})
  client.transactions.subscribe(() => {})
  await flush()
  source.commit(inserts(Array.from({ length: size }, (_, id) => row(id))))
  const bump = (key: number, options = {}) => todos.update(key, options, (draft) => draft.a++)
  return { client, source, server, todos, bump }
}

/** Counts the steps that `work` takes through Maps, Sets and arrays, however the engine uses them. */
async function steps(work: () => unknown) {
  let count = 0
  const restores: (() => void)[] = []
  function meter(owner: any, name: string, cost: (self: any) => number) {
    const original = owner[name]
    restores.push(() => (owner[name] = original))
    owner[name] = function (this: unknown, ...args: unknown[]) {
      count += cost(this)
      return Reflect.apply(original, this, args)
    }
  }
  for (const empty of [new Map(), new Set()]) {
    const type = empty.constructor
    meter(type.prototype, 'has', () => 1)
    meter(type.prototype, 'forEach', ({ size }) => size)
    meter(Object.getPrototypeOf(empty.values()), 'next', () => 1)
  }
  meter(Map.prototype, 'get', () => 1)
  meter(Object.getPrototypeOf([].values()), 'next', () => 1)
  for (const name of ['filter', 'map', 'slice', 'sort', 'forEach', 'concat', 'flatMap']) {
    meter(Array.prototype, name, ({ length }) => length)
  }
  try {
    await work()
    // MemoryStore answers on microtasks, and staying on them keeps the test runner's work out of the count.
    for (let tick = 0; tick < 500; tick++) await Promise.resolve()
    return count
  } finally {
    for (const restore of restores) restore()
  }
}

const operations: [string, (app: App) => unknown][] = [
  ['an update', ({ bump }) => bump(1)],
  ['an insert at the start', ({ todos }) => todos.insert(row(tempId()), { position: 'start' })],
  ['a delete', ({ todos }) => todos.delete(1)],
  ['a cancel', ({ bump }) => bump(1, { delayMs: 100 }).cancel()],
  ['a debounced update', ({ bump }) => [1, 2].map(() => bump(1, { debounceMs: 100 }))],
  ['a source update', ({ source }) => source.update(0, { b: 1 })],
  ['a source insert', ({ source }) => source.insert(row(-1))],
  ['a source delete', ({ source }) => source.delete(1)],
  ['an acceptance', ({ server }) => server.request(0).resolve({ confirmed: [row(-2)] })],
  ['a refusal', ({ server }) => server.request(0).reject(new Error('No'))],
  ['size, get and statusOf', ({ todos, bump }) => [bump(1), todos.size, todos.get(1), todos.statusOf(1)]],
  ["the outbox's status", ({ client, bump }) => [bump(1), client.transactions.status]],
]

/** The steps of an operation with an insert in flight, and `queued` updates to other rows behind it. */
async function cost(operation: (app: App) => unknown, rows: number, queued: number, order?: 'row') {
  const app = await loaded(rows, order)
  app.todos.insert(row(tempId(), { text: 'in flight' }))
  for (let key = 2; key < queued + 2; key++) app.bump(key)
  await flush()
  const count = await steps(() => operation(app))
  await app.client.dispose()
  return count
}

describe.each(operations)('%s', (_, operation) => {
  test('costs the same whatever the size of the table', async () => {
    const small = await cost(operation, 20, 10)
    expect(await cost(operation, 2000, 10)).toBeLessThan(small + 200)
  })

  test.each([undefined, 'row'] as const)(
    'costs the same whatever the size of the queue (order: %s)',
    async (order) => {
      const small = await cost(operation, 1000, 10, order)
      expect(await cost(operation, 1000, 900, order)).toBeLessThan(small + 200)
    },
  )
})

test('the meter sees a walk over the table', async () => {
  const { todos, bump } = await loaded(2000)
  expect(await steps(() => bump(1) && todos.data)).toBeGreaterThan(2000)
})

test('a write costs the same however many are queued on its row', async () => {
  const { bump } = await loaded(2)
  const costs = []
  for (const queued of [10, 900]) {
    for (let count = 0; count < queued; count++) bump(1)
    await flush()
    costs.push(await steps(() => bump(1)))
  }
  expect(costs[1]).toBeLessThan((costs[0] ?? 0) + 200)
})

test.each<[string, 'global' | 'row', (app: App, count: number) => unknown]>([
  ['in their undo window', 'global', ({ bump }, count) => bump(count + 2, { delayMs: 60_000 })],
  ['waiting for commit()', 'global', ({ bump }, count) => bump(count + 2, { delayMs: Infinity })],
  ['on one other row', 'row', ({ bump }) => bump(0)],
])('a write costs the same however many are queued %s', async (_, order, enqueue) => {
  const costs = []
  for (const queued of [10, 900]) {
    const app = await loaded(1000, order)
    for (let count = 0; count < queued; count++) enqueue(app, count)
    await flush()
    costs.push(await steps(() => app.bump(1)))
  }
  expect(costs[1]).toBeLessThan((costs[0] ?? 0) + 200)
})

test('A3: accepted values that the source never echoes stay in bounded memory', async () => {
  const { client } = openClient()
  const sync = manualSource([row(1)])
  const todos = client.collection<Row>({ id: 'todos', sync, mutationFn: { persist: async () => {} } })
  await todos.preload()
  const values = []
  for (let count = 0; count < 1200; count++) {
    await todos.update(1, (draft) => (draft.a = [count])).completed
    values.push(new WeakRef(todos.get(1)?.a))
  }
  await flush()
  globalThis.gc?.()
  expect(values.filter((value) => value.deref()).length).toBeLessThan(600)
  expect(todos.get(1)?.a).toEqual([1199])
})

test('a source row is read only for its key, and never again', async () => {
  const { source, todos, bump, server } = await loaded(2)
  const reads: unknown[] = []
  const traps: ProxyHandler<Row> = {
    get: (target, field) => reads.push(field) && Reflect.get(target, field),
    ownKeys: (target) => (reads.push('every field'), Reflect.ownKeys(target)),
  }
  source.insert(new Proxy(row(9), traps))
  expect(new Set(reads.splice(0))).toEqual(new Set(['id']))
  bump(1)
  await server.accept()
  source.update(1, { a: 1 })
  expect([todos.data.length, todos.state.size, reads]).toEqual([3, 3, []])
})

test('one edit calls one of 1,000 row listeners', async () => {
  const { todos, bump } = await loaded(1000)
  const listener = vi.fn()
  for (const key of todos.state.keys()) todos.subscribeRow(key, listener)
  bump(500)
  expect(listener).toHaveBeenCalledOnce()
})

test('O1: a backlog drains with one storage transaction for each write', async () => {
  const store = new MemoryStore()
  const exchange = vi.spyOn(store, 'exchange')
  const client = createClient({ store })
  const todos = client.collection<Row>({ id: 'todos', mutationFn: { persist: async () => {} } })
  await client.ready
  exchange.mockClear()
  const writes = Array.from({ length: 50 }, (_, at) => todos.insert(row(at + 1)))
  await Promise.all(writes.map(({ completed }) => completed))
  await flush()
  expect(exchange).toHaveBeenCalledTimes(1 + 50)
  await client.dispose()
})
