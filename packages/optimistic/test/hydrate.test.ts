import {
  asHydrated,
  configureDefaultClient,
  createClient,
  dehydrate,
  getDefaultClient,
  hydrate,
  loadsOf,
  MemoryStore,
  tempId,
  type ClientOptions,
  type CollectionConfig,
  type DehydratedState,
} from '@sanguine/optimistic'
import { query } from '@sanguine/optimistic/query'
import { describe, expect, onTestFinished, test, vi } from 'vitest'
import { z } from 'zod'
import { advance, flush, ids, inserts, manualServer, manualSource, openClient, peek } from './kit/index.js'
import { profile, row, SETTLE_MS, setup, thrownBy, watch, type Row } from './kit/index.js'

type Config = Partial<CollectionConfig<Row>>

/** One request: loads the rows on a client of its own, and gives the state as the browser would get it. */
async function served(rows: Row[], cursor?: unknown, config: Config = {}) {
  const { client, source } = await setup({ rows: null, config })
  source.commit(inserts(rows), { cursor })
  return structuredClone(dehydrate(client))
}

/** A page whose collection nothing has used yet. `todos` registers it. */
function page(config: Config = {}, options?: ClientOptions) {
  const { client, errors } = openClient(options)
  const [source, server] = [manualSource(), manualServer()]
  const mutationFn = { persist: server.persist }
  return {
    client,
    errors,
    source,
    server,
    cursors: () => source.runs.map(({ cursor }) => cursor),
    get todos() {
      return client.collection<Row>({ id: 'todos', sync: source, mutationFn, ...config })
    },
  }
}

const setA = (a: number) => (draft: Row) => void (draft.a = a)

describe('dehydrate', () => {
  test("R3: it gives the source's rows, without pending, sent or accepted writes", async () => {
    const { client, todos, edit, server } = await setup({ rows: [row(1), row(2), row(3)] })
    edit(1, { a: 1 })
    await server.accept()
    todos.delete(2)
    todos.insert(row(4), { position: 'start' })
    await flush()
    const app = page()

    hydrate(app.client, dehydrate(client))

    expect(todos.data).toEqual([row(4), row(1, { a: 1 }), row(3)])
    expect(app.todos.data).toEqual([row(1), row(2), row(3)])
  })

  test('R3: it starts nothing, and leaves out what has not loaded, but not an empty table', async () => {
    const { client, add } = await setup({ rows: [] })
    const idle = manualSource([row(1)])
    client.collection({ id: 'idle', sync: idle })
    add('loading', null)
    add('failed', null).source.params().fail(new Error('password=secret'))
    const app = page()

    hydrate(app.client, dehydrate(client))

    const statusOf = (id: string) => app.client.collection({ id, sync: manualSource() }).status
    expect(['todos', 'idle', 'loading', 'failed'].map(statusOf)).toEqual(['ready', 'idle', 'idle', 'idle'])
    expect(idle.runs).toEqual([])
    expect(JSON.stringify(dehydrate(client))).not.toContain('secret')
  })

  test('R3: the state is JSON if the rows are, and does not change with its client', async () => {
    const { client, source } = await setup({ rows: null })
    let offset = 1
    const cursor = {
      get offset() {
        return offset
      },
    }
    source.commit([{ type: 'insert', key: 'k', value: { a: 0 } }, ...inserts([row(1)])], { cursor })
    const state = dehydrate(client)
    const json = JSON.stringify(state)

    offset = 2
    source.update(1, { a: 1 })

    expect(state).toStrictEqual(JSON.parse(json))
  })

  test('R3: concurrent requests with one config share nothing, and leave nothing running', async () => {
    const source = manualSource()
    const config = { id: 'todos', sync: source }
    const requests = [createClient(), createClient()].map(async (client) => {
      await client.collection<Row>(config).preload()
      await client.dispose()
      return dehydrate(client)
    })
    for (const at of [1, 0]) {
      const { begin, write, commit } = source.runs[at]!
      begin()
      write({ type: 'insert', value: row(at) })
      commit()
    }
    await flush()
    const states = await Promise.all(requests)

    expect([source.stops, vi.getTimerCount()]).toEqual([2, 0])
    expect(states.map((state) => hydrated(state).todos.data)).toEqual([[row(0)], [row(1)]])
  })

  test('R3: a client that was only hydrated and read sets no timer, so a server need not dispose it', async () => {
    const state = await served([row(1)])
    vi.stubGlobal('indexedDB', undefined)
    const timers = vi.getTimerCount()
    const freed = (() => {
      const client = createClient()
      hydrate(client, state)
      expect(client.collection({ id: 'todos', sync: manualSource() }).data).toEqual([row(1)])
      return new WeakRef(client)
    })()
    await flush()
    gc!()

    expect([vi.getTimerCount(), !!freed.deref()]).toEqual([timers, false])
  })

  test.each([false, true])(
    'R3: old rows do not grow new by being passed on (registered: %s)',
    async (isUsed) => {
      const old = await served([row(1)])
      await advance(10)
      const fresh = await served([row(2)])
      await advance(10)
      const relay = hydrated(old)
      if (isUsed) void relay.todos

      expect(hydrated(dehydrate(relay.client)).todos.data).toEqual([row(1)])
      expect(hydrated(fresh, dehydrate(relay.client)).todos.data).toEqual([row(2)])
    },
  )
})

function hydrated(...states: DehydratedState[]) {
  const app = page()
  for (const state of states) hydrate(app.client, state)
  return app
}

describe.each(['before', 'after'])('hydrate %s the collection is registered', (when) => {
  function open(state: DehydratedState, config?: Config) {
    const app = page(config)
    if (when === 'after') void app.todos
    hydrate(app.client, state)
    return app
  }

  test.each([
    ['a listener', ({ todos }) => todos.subscribe(() => {})],
    ['a preload', ({ todos }) => todos.preload()],
    ['a write', ({ todos }) => todos.update(1, setA(1))],
    [
      'a live query',
      ({ todos }) =>
        query(todos)
          .live()
          .subscribe(() => {}),
    ],
  ] satisfies [string, (app: ReturnType<typeof page>) => unknown][])(
    'R3, L1: it is ready at once, and %s starts its sync from the cursor',
    async (_, use) => {
      const app = open(await served([row(2), row(1)], 'c1'))
      expect([app.todos.status, app.todos.data, app.cursors()]).toEqual(['ready', [row(2), row(1)], []])

      use(app)
      use(app)

      expect([app.todos.status, app.cursors()]).toEqual(['ready', ['c1']])
      app.source.insert(row(3))
      expect(ids(app.todos.data)).toEqual([2, 1, 3])
    },
  )

  test("R3, V5: without a cursor the source's first load replaces the rows, and equal ones stay", async () => {
    const { todos, source } = open(await served([row(1), row(2)]))
    const kept = todos.get(2)
    await todos.preload()

    source.insert(row(2), row(3))

    expect(ids(todos.data)).toEqual([2, 3])
    expect(todos.get(2)).toBe(kept)
  })

  test('R3, K1: explicit keys keep their type, and rows still find them', async () => {
    const server = await setup({ rows: null })
    const keys = [1, '1', 1n]
    server.source.commit(keys.map((key, a) => ({ type: 'insert', key, value: { id: 7, a } })))
    const { todos } = open(dehydrate(server.client))

    todos.update(todos.data[2]!, setA(9))

    expect([...todos.state].map(([key, { a }]) => [key, a])).toEqual([
      [1, 0],
      ['1', 1],
      [1n, 9],
    ])
  })

  test.each([[['sku']], [['shop', 'sku']]])(
    'R3, K1: keyBy(%j) holds before the adapter has run',
    async (fields) => {
      const server = await setup({ rows: null })
      server.source.params().keyBy(fields)
      server.source.insert({ shop: 1, sku: 'a' })
      const { todos } = open(dehydrate(server.client))

      expect([...todos.state.keys()]).toEqual([...server.todos.state.keys()])
      expect(thrownBy(() => todos.insert({ shop: 1, sku: 'a' })).code).toBe('DUPLICATE_KEY')
    },
  )

  test('R3, D6: rows pass the schema once, and later messages find them under the keys as sent', async () => {
    const id = z.string().transform((text) => text.toUpperCase())
    const schema = z.object({ id, cents: z.number().transform((units) => units * 100), a: z.number() })
    const config = { schema, parseSynced: true } as Config
    const rows = ['a', 'b'].map((id) => ({ id, cents: 1, a: 0 }))
    const { todos, source } = open(await served(rows, 'c1', config), config)
    expect(todos.get('A')).toEqual({ id: 'A', cents: 100, a: 0 })
    await todos.preload()

    source.update('a', { a: 1 })
    source.delete('b')

    expect(todos.data).toEqual([{ id: 'A', cents: 100, a: 1 }])
  })

  test("R3, D6: a row that fails the browser's schema is skipped and reported", async () => {
    const config = { schema: z.object({ id: z.number() }), parseSynced: true } as Config
    const { todos, errors } = open(await served([{ id: 1 }, { id: 'x' }]), config)

    expect([todos.data, errors]).toMatchObject([[{ id: 1 }], [{ code: 'SCHEMA_VALIDATION' }]])
  })

  test('R3: rows that give no key in the browser are reported, and the collection loads by itself', async () => {
    const { todos, errors } = open(await served([{ sku: 'a' }], 'c1', { key: 'sku' }))

    expect([todos.status, todos.data]).toEqual(['idle', []])
    expect(String(errors)).toMatch(/"todos": a dehydrated row has no key.*same key option/)
  })
})

describe('older and newer rows', () => {
  test('R3: the same state again, or a copy of it, changes nothing', async () => {
    const state = await served([row(1)], 'c1')
    const { client, todos, cursors } = hydrated(state)
    const listener = vi.fn()
    todos.subscribe(listener)
    const { data } = todos

    hydrate(client, state)
    hydrate(client, structuredClone(state))
    await flush()

    expect(todos.data).toBe(data)
    expect([listener.mock.calls, cursors()]).toEqual([[], ['c1']])
  })

  test('R3: of two states the newer counts, in either order, even within a millisecond', async () => {
    const [old, fresh] = [await served([row(1), row(2)], 'old'), await served([row(3), row(2)], 'new')]
    for (const [first, second] of [
      [old, fresh],
      [fresh, old],
    ] as const) {
      const { client, todos, cursors } = hydrated(first)
      hydrate(client, second)
      await todos.preload()
      expect([ids(todos.data), cursors()]).toEqual([[3, 2], ['new']])
    }
  })

  test('R3: a slow request that loaded first is the older, though it ended last', async () => {
    const slow = await setup({ rows: [row(1)] })
    await advance(10)
    const quick = await served([row(2)])
    await advance(10)

    expect(hydrated(quick, dehydrate(slow.client)).todos.data).toEqual([row(2)])
  })

  test('R3: no state replaces what the source has said, then or after the rows were freed', async () => {
    const { client, todos, source } = page({ gcTime: 10 })
    await Promise.all([todos.preload(), source.insert(row(1, { a: 1 }))])
    const state = await served([row(1), row(2)], 'c1')

    hydrate(client, state)
    expect(todos.data).toEqual([row(1, { a: 1 })])
    await advance(10)
    hydrate(client, state)

    expect([todos.status, todos.data]).toEqual(['idle', []])
  })

  test('R3, L2: hydrated rows wait for their first use, are freed after it, and a later page brings new ones', async () => {
    const { client, todos, cursors } = page({ gcTime: 0 })
    hydrate(client, await served([row(1)], 'c1'))
    await advance(60_000)
    expect(todos.data).toEqual([row(1)])

    todos.subscribe(() => {})()
    await advance(1)
    expect([todos.status, todos.data]).toEqual(['idle', []])

    hydrate(client, await served([row(2)], 'c2'))
    await todos.preload()
    expect([todos.data, cursors()]).toEqual([[row(2)], ['c1', 'c2']])
  })

  test.each(['loading', 'error'])(
    'R3: a collection that is %s takes the rows, tells its listeners after the call, and resumes',
    async (status) => {
      const state = await served([row(1)], 'c1')
      const { client, todos, source, cursors } = page()
      const seen = watch(todos)
      if (status === 'error') source.params().fail(new Error('Offline'))
      const listener = vi.fn()
      todos.subscribe(listener)
      const loaded = status === 'loading' ? todos.preload() : Promise.resolve()

      hydrate(client, state)
      expect(listener).not.toHaveBeenCalled()

      expect(await peek(loaded)).toBe('resolved')
      expect([todos.status, todos.error, listener.mock.calls.length]).toEqual(['ready', undefined, 1])
      expect([[...seen.mirror.values()], cursors(), source.stops]).toEqual([[row(1)], [undefined, 'c1'], 1])
    },
  )

  test('R3: a state without a cursor lets a load go on, which then replaces its rows', async () => {
    const { client, todos, source } = await setup({ rows: null })
    hydrate(client, await served([row(1)]))
    await flush()
    expect(todos.data).toEqual([row(1)])

    source.insert(row(2))

    expect([todos.data, source.runs.length]).toEqual([[row(2)], 1])
  })

  test('R3: what was received stays on top of a first state and of a later one', async () => {
    const { client, todos } = page()
    todos.receive([{ type: 'update', key: 1, value: { a: 1 } }])
    hydrate(client, await served([row(1), row(2), row(3)]))
    todos.receive([{ type: 'delete', key: 2 }])

    hydrate(client, await served([row(1), row(2), row(3, { b: 3 })]))

    expect(todos.data).toEqual([row(1, { a: 1 }), row(3, { b: 3 })])
  })

  test("R3: local state takes the server's rows, and keeps the user's edits through a later state", async () => {
    const server = openClient().client
    const drafts = server.collection<Row>({ id: 'drafts' })
    drafts.insert(row(1))
    await flush()
    const { client } = hydrated(dehydrate(server))
    const local = client.collection<Row>({ id: 'drafts' })
    local.update(1, setA(1))
    drafts.insert(row(2))
    await flush()

    hydrate(client, dehydrate(server))

    expect([local.status, local.data]).toEqual(['ready', [row(1, { a: 1 }), row(2)]])
  })

  test("R3: one user's state never reaches the next, registered or not, nor when it is given again", async () => {
    const server = await setup()
    server.add('later', [row(2)])
    const state = dehydrate(server.client)
    configureDefaultClient({ name: 'ann', store: new MemoryStore() })
    const client = getDefaultClient()
    onTestFinished(() => client.dispose())
    const todos = client.collection({ id: 'todos', sync: manualSource() })
    hydrate(client, state)
    expect(todos.size).toBe(1)

    configureDefaultClient({ name: 'bob' })
    hydrate(client, state)

    const later = client.collection({ id: 'later', sync: manualSource() })
    expect([todos.data, asHydrated(todos)!.data, later.data]).toEqual([[], [], []])
  })

  test('R3: a stopped client takes nothing', async () => {
    const { client, todos } = page()
    await client.clear()
    hydrate(client, await served([row(1)]))
    expect(todos.data).toEqual([])
  })
})

describe('with a stored outbox', () => {
  /** A page that has made its writes, and is then loaded again. */
  async function reloaded(write: (app: Awaited<ReturnType<typeof setup>>) => unknown, rows: Row[]) {
    const stored = profile()
    const before = await setup({ client: stored })
    await write(before)
    await flush()
    await before.client.dispose()
    const app = page({}, stored)
    hydrate(app.client, await served(rows, 'c1'))
    await app.todos.preload()
    await flush()
    return app
  }

  test('R3, O2: pending writes replay over the hydrated rows, and are sent', async () => {
    const { todos, server } = await reloaded(({ edit }) => edit(1, { a: 1 }), [row(1, { b: 2 })])

    expect([todos.data, server.requests.length]).toEqual([[row(1, { a: 1, b: 2 })], 1])
  })

  test('R3, K3: a sent insert whose real row is in the state shows once', async () => {
    const { todos, server } = await reloaded(
      ({ todos }) => todos.insert({ id: tempId(), text: 'new' }),
      [{ id: 9, text: 'new' }],
    )
    expect(todos.size).toBe(1)

    await server.accept({ confirmed: [{ id: 9, text: 'new' }] })

    expect(todos.data).toEqual([{ id: 9, text: 'new' }])
  })
})

describe('with a cache', () => {
  const config = { cache: { version: 1 } }

  /** Caches rows 1 and 2 at the cursor 'cached', with an accepted write that the source has not echoed. */
  async function cache(stored: ClientOptions) {
    const { client, source, edit, server } = await setup({ rows: null, client: stored, config })
    source.commit(inserts([row(1), row(2)]), { cursor: 'cached' })
    edit(1, { a: 1 })
    await server.accept()
    await advance(10)
    await client.dispose()
    await advance(10)
  }

  async function start(stored: ClientOptions, state?: DehydratedState) {
    const app = page(config, stored)
    if (state) hydrate(app.client, state)
    const first = app.todos.data
    await app.client.ready
    await advance(2 * SETTLE_MS)
    app.todos.subscribe(() => {})
    await advance(2 * SETTLE_MS)
    const result = { first, data: app.todos.data, cursors: app.cursors(), errors: app.errors }
    await app.client.dispose()
    return result
  }

  test.each(['MemoryStore', 'IndexedDB'] as const)(
    'R3, O8: a newer state replaces the cache, rows and cursor together (%s)',
    async (store) => {
      const stored = profile(store)
      await cache(stored)
      const rows = [row(3), row(1, { a: 5 })]
      const state = await served(rows, 'served')

      expect(await start(stored, state)).toEqual({ first: rows, data: rows, cursors: ['served'], errors: [] })
      expect(await start(stored)).toMatchObject({ data: rows, cursors: ['served'] })
    },
  )

  test('R3, O8: an older state makes way for the cache, and costs no accepted write', async () => {
    const stored = profile()
    const state = await served([row(3), row(1, { b: 9 })], 'served')
    await advance(10)
    await cache(stored)
    const expected = { data: [row(1, { a: 1 }), row(2)], cursors: ['cached'], errors: [] }

    expect(await start(stored, state)).toEqual({ first: [row(3), row(1, { b: 9 })], ...expected })
    expect(await start(stored)).toMatchObject(expected)
  })

  test.each([0, 150])(
    'R3, O8: a state fills an empty cache, given %i turns after the first use',
    async (turns) => {
      const stored = profile()
      const state = await served([row(1)], 'served')
      const { client, todos, cursors } = page(config, stored)
      todos.subscribe(() => {})
      await flush(turns)

      hydrate(client, state)
      await flush()
      await client.dispose()

      expect([todos.data, cursors().at(-1)]).toEqual([[row(1)], 'served'])
      expect(await start(stored)).toMatchObject({ data: [row(1)], cursors: ['served'] })
    },
  )

  test('R3, O8: stored local state is never replaced', async () => {
    const stored = profile()
    const open = (options?: ClientOptions) =>
      page({ ...config, sync: undefined, mutationFn: undefined }, options)
    const [before, server] = [open(stored), open()]
    before.todos.insert(row(1))
    server.todos.insert(row(2))
    await advance(10)
    await before.client.dispose()
    await advance(10)
    const after = open(stored)

    hydrate(after.client, dehydrate(server.client))
    // A server that renders from the state shows none of it either.
    expect([after.todos.status, asHydrated(after.todos)!.data]).toEqual(['idle', []])
    await after.todos.preload()

    expect(after.todos.data).toEqual([row(1)])
  })
})

describe('bad input', () => {
  const damaged = (fields: object) => (state: any) => ({
    ...state,
    collections: [...state.collections, { ...state.collections[0], id: 'bad', ...fields }],
  })

  test.each([
    [() => undefined, 'but got undefined'],
    [() => null, 'but got null'],
    [JSON.stringify, 'a string. Parse it first'],
    [(state: unknown) => Promise.resolve(state), 'a promise. Await it first'],
    [(state: unknown) => ({ state }), 'but got another object'],
    [(state: object) => ({ ...state, format: 2 }), 'the state has format 2'],
    [(state: object) => ({ ...state, collections: {} }), 'no list of collections'],
    [(state: object) => ({ ...state, collections: [null] }), 'a collection has no id'],
    [damaged({ age: [NaN, 1] }), '"bad" has no age'],
    [damaged({ rows: [1] }), '"bad" needs a list of objects'],
    [damaged({ rows: Array(1) }), '"bad" needs a list of objects'],
    [damaged({ keys: [] }), '"bad" needs one key for each row'],
    [damaged({ keys: [{}] }), '"bad" needs one key for each row'],
    [damaged({ keyBy: [1] }), `"bad" needs the names of its key's fields`],
  ])('R3: bad state %# gets a clear error, and none of it is applied', async (spoil, message) => {
    const { client, todos } = page()
    const state = await served([row(1)])

    const error = thrownBy(() => hydrate(client, spoil(state) as DehydratedState))

    expect([error.code, error.message]).toEqual(['INVALID_USE', expect.stringContaining(message)])
    expect(todos.status).toBe('idle')
    hydrate(client, state)
    expect(todos.status).toBe('ready')
  })

  test('R3: something else in place of a client or a source is named as such', async () => {
    const state = await served([])
    expect(() => dehydrate(undefined!)).toThrow('dehydrate() needs a client')
    expect(() => hydrate(state as never, page().client as never)).toThrow('hydrate() needs a client')
    expect(() => loadsOf({ id: 'todos' } as never)).toThrow('loadsOf() needs a collection or a live query')
  })
})

describe('for bindings', () => {
  test('R3: asHydrated shows the state alone until it is subscribed to, and writes to the real rows', async () => {
    const { client, todos, source } = page()
    expect(asHydrated(todos)).toBeUndefined()
    hydrate(client, await served([row(1), row(2)], 'c1'))
    expect(asHydrated(todos)).toBe(todos)
    todos.update(1, setA(1))
    source.delete(2)

    const view = asHydrated(todos)!
    view.insert(row(3))

    const read = () => [view.data, view.size, view.state.size, view.get(2), view.statusOf(1)]
    expect(read()).toEqual([[row(1), row(2)], 2, 2, row(2), 'synced'])
    view.subscribe(() => {})
    expect(read()).toEqual([[row(1, { a: 1 }), row(3)], 2, 2, undefined, 'pending'])
    expect(query(view).run()).toEqual(todos.data)
  })

  test('R3: asHydrated runs a live query over the state, through joins and inner queries', async () => {
    const server = await setup({ rows: [row(1, { userId: 7 })] })
    server.add('users', [{ id: 7, name: 'Ann' }])
    server.add('notes', [{ id: 5, todoId: 1 }])
    const { client, todos } = hydrated(dehydrate(server.client))
    const [users, notes] = ['users', 'notes'].map((id) =>
      client.collection<Row>({ id, sync: manualSource() }),
    )
    const live = query(query(todos).withOne('user', users!, 'userId').live())
      .withMany('notes', query(notes!).limit(5), 'todoId')
      .select(({ a, user, notes }) => ({ text: `${a} ${user?.name} ${notes.length}` }))
      .live()
    todos.update(1, setA(1))
    users!.receive([{ type: 'update', key: 7, value: { name: 'Bob' } }])
    notes!.receive([{ type: 'delete', key: 5 }])

    const view = asHydrated(live)!
    const [first] = view.data
    view.subscribe(() => {})

    expect([first, view.data, view.stableKey(first!)]).toEqual([
      { text: '0 Ann 1' },
      [{ text: '1 Bob 0' }],
      1,
    ])
    expect(loadsOf(live).map(({ collection }) => collection.id)).toEqual(['todos', 'users', 'notes'])
  })

  test('a load stays loaded through a later error and its retry, until the rows are freed', async () => {
    const { todos, source } = page({ gcTime: 10 })
    const [load] = loadsOf(todos)
    expect([load!.isLoaded, source.runs]).toEqual([false, []])
    await Promise.all([todos.preload(), source.insert()])
    source.params().fail(new Error('Offline'))
    const retried = todos.preload()
    expect([todos.status, load!.isLoaded]).toEqual(['loading', true])

    await Promise.all([retried, source.insert()])
    await advance(10)

    expect(load!.isLoaded).toBe(false)
  })
})
