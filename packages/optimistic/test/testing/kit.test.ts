import {
  configureDefaultClient,
  createAction,
  createClient,
  createCollection,
  dehydrate,
  getDefaultClient,
  HttpError,
  hydrate,
  MemoryStore,
  NonRetriableError,
  tempNumber,
  transact,
  type Client,
  type CollectionConfig,
} from '@sanguine/optimistic'
import {
  createTestClient,
  createTestServer,
  createTestSource,
  flush,
  isolateClient,
  settled,
  type TestClientOptions,
} from '@sanguine/optimistic/testing'
import { afterEach, beforeEach, describe, expect, onTestFinished, test, vi } from 'vitest'

interface Todo {
  id: number
  text: string
}

const MILK = { id: 1, text: 'Milk' }
const EGGS = { id: 2, text: 'Eggs' }

function open(options?: TestClientOptions) {
  const client = createTestClient(options)
  onTestFinished(client.dispose)
  return client
}

function setup(config: Partial<CollectionConfig<Todo>> = {}, options?: TestClientOptions) {
  const client = open(options)
  const source = createTestSource([MILK])
  const server = createTestServer<Todo>({ timeoutMs: 200 })
  const todos = client.collection<Todo>({ id: 'todos', sync: source, mutationFn: server, ...config })
  const leave = todos.subscribe(() => {})
  return { client, source, server, todos, leave }
}

/** An app's own parts, which no test may reach. */
function appParts() {
  const network = vi.fn(async () => {})
  return { network, sync: { sync: network }, mutationFn: { persist: network, awaitSync: network } }
}

afterEach(() => {
  vi.useRealTimers()
  vi.unstubAllGlobals()
})

describe.each<[string, () => unknown]>([
  ['real timers', () => {}],
  ['fake timers', () => vi.useFakeTimers()],
  ['fake timers and no MessageChannel', () => vi.useFakeTimers().stubGlobal('MessageChannel', undefined)],
])('with %s', (_, prepare) => {
  beforeEach(() => void prepare())

  test('a request is held until it is refused, and the rollback shows when refuse resolves', async () => {
    const { client, server, todos } = setup()
    const transaction = todos.delete(1)
    await flush(client)
    expect([todos.data, server.held.length, transaction.state]).toEqual([[], 1, 'persisting'])

    const request = await server.refuse()
    expect(request).toMatchObject({ transaction, attempt: 1, mutations: [{ type: 'delete', key: 1 }] })
    expect([todos.data, server.held, server.requests]).toEqual([[MILK], [], [request]])
    expect(client.errors).toEqual([expect.any(NonRetriableError)])
  })

  test('accept waits for the request, and passes its result on', async () => {
    const { server, todos } = setup()
    const transaction = todos.insert({ id: tempNumber(), text: 'Eggs' })
    await server.accept({ confirmed: [EGGS] })
    expect([transaction.state, todos.data]).toEqual(['completed', [MILK, EGGS]])
  })

  test('answers that overlap take one request each, in order', async () => {
    const { server, todos } = setup()
    const written = [todos.delete(1), todos.insert(EGGS)]
    await Promise.all([server.refuse(), server.accept()])
    expect(written.map(({ state }) => state)).toEqual(['failed', 'completed'])
  })

  test('it serves an action', async () => {
    const { client, server } = setup()
    const ping = client.action({ name: 'ping', apply: (_: string) => {}, persist: server.persist })
    const transaction = ping('hello')
    expect((await server.accept('pong')).args).toBe('hello')
    expect([transaction.state, transaction.result]).toEqual(['completed', 'pong'])
  })

  test('settled waits for writes that follow from others', async () => {
    const { client, todos } = setup({ mutationFn: { persist: async () => {} } })
    const later = todos.delete(1).completed.then(() => todos.insert(EGGS))
    await settled(client)
    expect([client.transactions.list(), todos.data]).toEqual([[], [EGGS]])
    expect((await later).state).toBe('completed')
  })

  test('settled resolves once the answer comes, and counts a failure as settled', async () => {
    const { client, server, todos } = setup()
    const transaction = todos.delete(1)
    const state = settled(client).then(() => transaction.state)
    await flush(client)
    await flush(client)
    await server.refuse()
    expect(await state).toBe('failed')
  })

  test('settled gives up in real time, and says what each transaction waits for', async () => {
    const { client, todos } = setup()
    todos.delete(1)
    todos.insert(EGGS)
    todos.insert({ id: 3, text: 'Tea' }, { delayMs: Infinity })
    await expect(settled(client, { timeoutMs: 10 })).rejects.toThrow(
      [
        'The client has not settled within 10 ms.',
        '- Collection "todos", row 1: the delete waits for an answer. Call accept() or refuse() on the server.',
        '- Collection "todos", row 2: the insert waits for an earlier transaction.',
        '- Collection "todos", row 3: the insert waits for the end of its delay. Call commit(), or move the clock.',
      ].join('\n'),
    )
  })

  test('a request that never comes is an error', async () => {
    await expect(createTestServer({ timeoutMs: 5 }).accept()).rejects.toThrow(
      'No request has reached the test server within 5 ms',
    )
  })
})

describe('the server', () => {
  test('S3: a retry comes when the fake clock says so, with the same key', async () => {
    vi.useFakeTimers()
    const { client, server, todos } = setup()
    todos.delete(1)
    const first = await server.refuse(new HttpError(503))
    await flush(client)
    expect(server.held).toEqual([])
    vi.advanceTimersByTime(500)
    expect(await server.accept()).toMatchObject({ attempt: 2, idempotencyKey: first.idempotencyKey })
  })

  test('it waits out a real delay', async () => {
    const { server, todos } = setup()
    const transaction = todos.delete(1, { delayMs: 20 })
    await server.accept()
    expect(transaction.state).toBe('completed')
  })

  test('requests are answered in any order, and once', async () => {
    const { client, server, todos } = setup({ order: 'row' })
    const written = [todos.delete(1), todos.insert(EGGS)]
    await flush(client)
    const second = server.held[1]!
    second.accept()
    await flush(client)
    expect(written.map(({ state }) => state)).toEqual(['persisting', 'completed'])
    expect(() => second.refuse()).toThrow('answered already')
  })

  test('an aborted request is no longer held', async () => {
    const { server, todos } = setup()
    const transaction = todos.delete(1)
    const request = await server.next()
    await transaction.cancel({ force: true })
    expect([request.signal.aborted, server.held]).toEqual([true, []])
  })
})

describe('the source', () => {
  test('each call is one commit, which shows at once', () => {
    const { source, todos } = setup()
    const frames: unknown[] = []
    todos.subscribe(() => frames.push(todos.data.map(({ text }) => text).join()))
    source.insert([EGGS, { id: 3, text: 'Tea' }])
    source.update(1, { text: 'Oats' })
    source.delete([1, 3])
    source.replace([MILK])
    expect(frames).toEqual(['Milk,Eggs,Tea', 'Oats,Eggs,Tea', 'Eggs', 'Milk'])
  })

  test('without rows it stays loading, and a failure lasts until the next commit', async () => {
    const source = createTestSource<Todo>()
    const { todos } = setup({ sync: source })
    expect(todos.status).toBe('loading')
    const error = new Error('Down')
    source.fail(error)
    await expect(todos.preload()).rejects.toBe(error)
    source.insert(MILK)
    expect([todos.status, todos.data, source.starts, source.stops]).toEqual(['ready', [MILK], 2, 1])
  })

  test('it serves several clients, and one that starts late misses nothing', () => {
    const { source, todos } = setup()
    source.insert(EGGS)
    source.delete(1)
    const late = setup({ sync: source }).todos
    source.update(2, { text: 'Ham' })
    for (const { data } of [todos, late]) expect(data).toEqual([{ id: 2, text: 'Ham' }])
  })

  test('a bad message throws, shows nothing of its commit, and is not kept', () => {
    const { source, todos } = setup()
    expect(() => source.commit([{ type: 'insert', value: EGGS }, { type: 'upsert' as never }])).toThrow(
      'todos',
    )
    source.update(1, { text: 'Oats' })
    for (const { data } of [todos, setup({ sync: source }).todos])
      expect(data).toEqual([{ id: 1, text: 'Oats' }])
  })
})

describe('the client', () => {
  test('L4: two share nothing, unless they are given one store', async () => {
    const profile = { store: new MemoryStore() }
    const [first, second, stranger] = [setup({}, profile), setup({}, profile), setup()]
    first.todos.delete(1, { delayMs: 60_000 })
    for (const { client } of [first, second, stranger]) await flush(client)
    expect([second.todos.data, stranger.todos.data]).toEqual([[], [MILK]])
  })

  test('it collects what it reports, and still calls onError', async () => {
    const onError = vi.fn()
    const { client, server, todos } = setup({}, { onError })
    const transaction = todos.delete(1)
    await server.refuse('No')
    expect([client.errors, onError.mock.calls]).toEqual([['No'], [['No', transaction]]])
  })

  test("L3: stand-ins replace the app's adapter and handlers, however often its config is given", async () => {
    const { network, ...parts } = appParts()
    const server = createTestServer()
    const client = open({ sources: { todos: createTestSource([MILK, EGGS]) }, server })
    const config = { id: 'todos', ...parts }
    const remove = client.action({
      name: 'remove',
      apply: (id: number, own: Client) => void own.collection(config).delete(id),
      ...parts.mutationFn,
    })
    await client.collection(config).preload()
    client.collection({ ...config }).delete(1)
    remove(2)
    await server.accept()
    expect((await server.accept()).args).toBe(2)
    expect([client.transactions.list(), client.collection(config).data]).toEqual([[], []])
    expect(network).not.toHaveBeenCalled()
  })

  test('V8: stand-ins keep the shape of the config', async () => {
    const { network } = appParts()
    const server = createTestServer()
    const client = open({ server })
    const mutationFn = { insert: network }
    const [a, b] = ['a', 'b'].map((id) => client.collection<Todo>({ id, mutationFn }))
    client.transact(() => void [a!.insert(MILK), b!.insert(EGGS)])
    expect(await server.accept()).toMatchObject({ operation: 'insert', rows: [MILK] })
    expect(await server.accept()).toMatchObject({ operation: 'insert', rows: [EGGS] })
    expect(() => a!.delete(1)).toThrow('no delete handler')
    expect(client.collection<Todo>({ id: 'local' }).insert(MILK).state).toBe('completed')
  })

  test('a collection that lacks a source is named', () => {
    const { sync } = appParts()
    expect(() => open({ sources: {} }).collection({ id: 'constructor', sync })).toThrow(
      'Collection "constructor" has no test source',
    )
  })

  test('isolateClient gives each test the collections of a module afresh', async () => {
    const { network, ...parts } = appParts()
    const toast = vi.fn()
    configureDefaultClient({ name: 'app', onError: toast })
    const todos = createCollection<Todo>({ id: 'todos', ...parts })
    const add = createAction({
      name: 'add',
      apply: (todo: Todo) => void todos.insert(todo),
      persist: network,
    })
    onTestFinished(getDefaultClient().dispose)

    for (const round of [1, 2]) {
      const server = createTestServer()
      const first = { id: 1, text: `Round ${round}` }
      const client = isolateClient(getDefaultClient(), {
        sources: { todos: createTestSource([first]) },
        server,
      })
      await todos.preload()
      expect([todos.data, client.errors, client.transactions.list()]).toEqual([[first], [], []])
      add(EGGS)
      await server.refuse(round)
      transact(() => void todos.delete(1))
      await server.next()
      expect([client.errors, toast.mock.calls.length, server.requests.length]).toEqual([[round], round, 2])
    }
    expect(network).not.toHaveBeenCalled()
  })

  test('R3: after isolateClient, the same state can be hydrated again', async () => {
    const state = structuredClone(dehydrate(setup().client))
    const client = open()
    const todos = client.collection({ id: 'todos', sync: createTestSource() })
    for (let round = 0; round < 2; round++) {
      isolateClient(client)
      expect(todos.data).toEqual([])
      hydrate(client, state)
      expect(todos.data).toEqual([MILK])
    }
  })

  test("isolateClient keeps no option or stand-in of the last test, and leaves the app's storage alone", async () => {
    const store = new MemoryStore()
    const { network, mutationFn } = appParts()
    const client = createClient({ store })
    onTestFinished(client.dispose)
    const todos = client.collection<Todo>({ id: 'todos', mutationFn })
    const shouldRetry = vi.fn()
    isolateClient(client, { server: createTestServer(), retry: { shouldRetry } })
    const { errors } = isolateClient(client)
    await flush(client)
    const exchange = vi.spyOn(store, 'exchange')
    network.mockRejectedValueOnce('No')
    todos.insert(MILK)
    await settled(client)
    expect([errors, shouldRetry.mock.calls, exchange.mock.calls]).toEqual([['No'], [], []])
  })
})

test('bad arguments are named', async () => {
  await expect(flush({ ...open() })).rejects.toThrow('flush() needs a client')
  await expect(settled(open(), { timeoutMs: NaN })).rejects.toThrow('timeoutMs must be 0 or more')
  expect(() => isolateClient(undefined as never)).toThrow('isolateClient() needs a client')
  expect(() => createTestSource(MILK as never)).toThrow('must be an array')
  expect(() => open({ server: createTestServer() }).action({ name: 'a' } as never)).toThrow('needs a name')
})
