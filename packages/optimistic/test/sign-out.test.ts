import {
  configureDefaultClient,
  createAction,
  createCollection,
  getDefaultClient,
  preloadCollection,
  transact,
} from '@sanguine/optimistic'
import { afterEach, describe, expect, test, vi } from 'vitest'
import { inspect } from 'node:util'
import { storedRecords } from './kit/disk.js'
import {
  advance,
  flush,
  ids,
  inserts,
  manualServer,
  manualSource,
  peek,
  profile,
  row,
  setup,
  STORES,
  watch,
  type ClientOptions,
  type Row,
} from './kit/index.js'
import { reloadable } from './kit/reloadable.js'

const config = { cache: { version: 1 } }

describe.each(STORES)('clear() with %s', (store) => {
  test('it stops all work, settles what was open, and erases the outbox and the cache', async () => {
    const { client, todos, edit, server, source, errors, reload } = await reloadable(store, { config })
    edit(1, { a: 1 })
    await server.refuse()
    const open = [edit(1, { a: 2 }), todos.insert(row(2)), todos.insert(row(3), { delayMs: Infinity })]
    await flush()
    const { signal } = source.params()
    await client.clear()
    expect([server.request(1).signal.aborted, signal.aborted]).toEqual([true, true])
    for (const { completed } of open) expect(await peek(completed)).toBe('rejected')
    server.request(1).resolve()
    await advance(60_000)
    expect([client.transactions.list(), todos.data, todos.statusOf(1)]).toEqual([[], [], 'synced'])
    expect([server.requests.length, errors.length]).toEqual([2, 1])
    const after = await reload({ rows: null })
    expect([after.listed, after.todos.status]).toEqual([[], 'loading'])
  })

  test('a write of the same tick is erased too', async () => {
    const { client, edit, server, reload } = await reloadable(store)
    edit(1, { a: 1 })
    await client.clear()
    expect([(await reload()).listed, server.requests]).toEqual([[], []])
  })

  test('it can be called from onError', async () => {
    const onError = () => void app.client.clear()
    const app = await reloadable(store, { client: { onError } })
    app.edit(1, { a: 1 })
    app.edit(1, { a: 2 })
    await app.server.refuse()
    expect([app.server.open(), (await app.reload()).listed]).toEqual([[], []])
  })

  test('it stops other tabs', async () => {
    const stored = profile(store)
    const sender = await setup({ client: stored })
    const transaction = sender.edit(1, { a: 1 })
    await (await setup({ client: stored })).client.clear()
    expect(await peek(transaction.completed)).toBe('rejected')
    expect(sender.server.request(0).signal.aborted).toBe(true)
    expect([sender.client.transactions.list(), sender.todos.data]).toEqual([[], []])
  })

  test('a tab that did not hear of it neither sends nor stores what it held', async () => {
    vi.stubGlobal('BroadcastChannel', undefined)
    const { edit, server, source, stored, reload } = await reloadable(store, { config })
    edit(1, { a: 1 })
    edit(1, { a: 2 })
    await (await setup({ client: stored })).client.clear()
    source.commit(inserts([row(2)]), { cursor: 'late' })
    await flush()
    server.request(0).resolve()
    await advance(20_000)
    const after = await reload({ rows: null })
    expect([server.requests.length, after.listed, after.todos.data]).toEqual([1, [], []])
  })

  test('other names keep their data', async () => {
    const { edit, stored, reload } = await reloadable(store)
    const { id } = edit(1, { a: 1 })
    await (await setup({ client: { ...stored, name: crypto.randomUUID() } })).client.clear()
    expect(ids((await reload()).listed)).toEqual([id])
  })

  test('the same user can sign in again', async () => {
    const { client, reload } = await reloadable(store)
    await client.clear()
    const { id } = (await reload()).edit(1, { a: 1 })
    expect(await (await reload()).server.sent()).toEqual([id])
  })
})

test("clear() leaves none of the user's data in IndexedDB", async () => {
  const { client, edit, server, stored } = await reloadable('IndexedDB', { rows: [row('secret')], config })
  edit('secret', { a: 1 })
  edit('secret', { a: 2 })
  await server.accept('secret')
  const dump = async () => inspect(await storedRecords(stored.name), { depth: null })
  expect(await dump()).toContain('secret')
  await client.clear()
  expect(await dump()).not.toContain('secret')
})

describe('the default client', () => {
  afterEach(async () => {
    configureDefaultClient(profile())
    await flush()
  })

  function signIn(user: ClientOptions = profile()) {
    configureDefaultClient(user)
    const [source, server] = [manualSource(), manualServer()]
    const id = crypto.randomUUID()
    const todos = createCollection<Row>({ id, sync: source, mutationFn: { persist: server.persist } })
    return { source, server, todos }
  }

  test('createCollection, createAction, transact and preloadCollection use it', async () => {
    const { todos, server } = signIn()
    const written = [
      transact(() => void todos.insert([row(1), row(2)])),
      createAction({ name: 'ping', apply() {}, persist: server.persist })({}),
    ]
    const notes = { id: 'notes', sync: manualSource([row(1)]) }
    await preloadCollection(notes)
    expect(todos.client).toBe(getDefaultClient())
    expect(getDefaultClient().transactions.list()).toEqual(written)
    expect(getDefaultClient().collection(notes).size).toBe(1)
  })

  test('under another name its collections stay the same objects, and restart empty', async () => {
    const { todos, source, server } = signIn()
    const local = createCollection<Row>({ id: 'local' })
    const seen = watch(todos)
    await flush()
    source.insert(row(1))
    local.insert(row(1))
    todos.insert(row(2))
    await server.accept()
    todos.insert(row(3))
    await flush()
    configureDefaultClient(profile())
    expect([todos.data, local.data, getDefaultClient().transactions.list()]).toEqual([[], [], []])
    await flush()
    expect([source.runs.length, source.stops, todos.status]).toEqual([2, 1, 'loading'])
    expect(server.request(1).signal.aborted).toBe(true)
    source.insert(row(9))
    expect(createCollection({ id: todos.id })).toBe(todos)
    expect([[...seen.mirror.keys()], seen.misfits]).toEqual([[9], []])
  })

  test.each(STORES)("with %s, a user's writes wait for that user's return", async (store) => {
    const [alice, bob] = [profile(store), profile(store)]
    const { todos, server } = signIn(alice)
    const ping = createAction({ name: 'ping', apply() {}, persist: server.persist })
    const alices = todos.insert(row(1))
    configureDefaultClient(bob)
    const bobs = ping({})
    await server.accept()
    expect(await server.sent()).toEqual([bobs.id])
    configureDefaultClient(alice)
    await getDefaultClient().ready
    expect(todos.data).toEqual([row(1)])
    expect(await server.sent()).toEqual([bobs.id, alices.id])
  })

  test("a failed transaction of the last user cannot be retried into the next user's outbox", async () => {
    const { todos, server } = signIn({ ...profile(), onError() {} })
    const failed = todos.insert(row(1))
    await server.refuse()
    configureDefaultClient(profile())
    expect(() => failed.retry()).toThrow()
    expect([await server.sent(), todos.data]).toEqual([[failed.id], []])
  })

  test('under the same name, work goes on with the new options', async () => {
    const [user, onError] = [profile(), vi.fn()]
    const { todos, server } = signIn(user)
    const transaction = todos.insert(row(1))
    await flush()
    configureDefaultClient({ ...user, onError })
    expect(todos.size).toBe(1)
    await server.refuse()
    expect(onError).toHaveBeenCalledExactlyOnceWith(transaction.error, transaction)
  })

  test.each(['the same', 'another'])('after clear(), it works again under %s name', async (which) => {
    const user = profile()
    const { todos, server } = signIn(user)
    todos.insert(row(1))
    await getDefaultClient().clear()
    configureDefaultClient(which === 'another' ? profile() : user)
    const transaction = todos.insert(row(2))
    await server.accept()
    expect([transaction.state, todos.data]).toEqual(['completed', [row(2)]])
  })

  test('listeners of the transaction list outlive a change of name', async () => {
    const { todos } = signIn()
    const { transactions } = getDefaultClient()
    const lengths: number[] = []
    const stop = transactions.subscribe(() => lengths.push(transactions.list().length))
    todos.insert(row(1))
    configureDefaultClient(profile())
    expect(lengths.at(-1)).toBe(0)
    todos.insert(row(2))
    expect(lengths.at(-1)).toBe(1)
    stop()
  })
})
