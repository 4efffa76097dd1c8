import { defineAction, DependencyError, RetriableError, SanguineError, tempId } from '@sanguine/optimistic'
import { expect, test, vi } from 'vitest'
import { advance, flush, ids, manualServer, openClient, row, setup, thrownBy, type Row } from './kit/index.js'

/** An action that moves an amount from a todo to a read-only ledger. */
async function withAction(config: object = {}) {
  const app = await setup()
  const ledger = app.add('ledger', [], { mutationFn: undefined })
  const apply = vi.fn((args: Row) => {
    app.todos.update(1, (draft) => (draft.a -= args.amount))
    ledger.collection.insert({ id: args.id, amount: args.amount })
  })
  const move = app.client.action({ name: 'move', apply, persist: app.server.persist, ...config })
  return { ...app, ledger, apply, move }
}

test('an action writes to any collections, and the server gets its args', async () => {
  const { client, todos, ledger, apply, move, server } = await withAction()
  const args = { id: 7, amount: 5 }
  const transaction = move(args, { metadata: { from: 'menu' } })
  expect(apply).toHaveBeenCalledExactlyOnceWith(args, client)
  expect([todos.get(1)?.a, ledger.collection.size]).toEqual([-5, 1])
  expect(transaction).toMatchObject({ action: { name: 'move', args }, metadata: { from: 'menu' } })
  expect(await server.accept('receipt')).toMatchObject({
    args,
    attempt: 1,
    idempotencyKey: expect.any(String),
  })
  expect(await transaction.persisted).toBe('receipt')
  expect(server.requests).toHaveLength(1)
})

test('V3: a refused action rolls back in every collection', async () => {
  const { todos, ledger, move, server, errors } = await withAction()
  move({ id: 7, amount: 5 })
  await server.refuse()
  expect([todos.data, ledger.collection.data]).toEqual([[row(1)], []])
  expect(errors).toHaveLength(1)
})

test('V7: an action that changes nothing is sent all the same', async () => {
  const { client, server } = await setup()
  const transaction = client.action({ name: 'ping', apply() {}, persist: server.persist })(undefined)
  expect(transaction.state).not.toBe('completed')
  await server.accept()
  expect(transaction.state).toBe('completed')
})

test('D3: args are copied, and not frozen', async () => {
  const { move, server } = await withAction()
  const args = { id: 7, amount: 5, tags: ['a'] }
  move(args)
  args.tags.push('b')
  expect((await server.accept()).args).toEqual({ id: 7, amount: 5, tags: ['a'] })
})

test('a collection with sync and no mutationFn is writable only in actions', async () => {
  const { client, ledger } = await withAction()
  const error = thrownBy(() => ledger.collection.insert(row(1)))
  expect(error).toBeInstanceOf(SanguineError)
  expect(error.message).toMatch(/ledger.*(mutationFn|action)/s)
  expect(() => client.transact(() => void ledger.collection.insert(row(1)))).toThrow(SanguineError)
  expect(ledger.collection.size).toBe(0)
})

test('V8: transact inside an action joins it', async () => {
  const { client, todos, add, server } = await setup()
  const notes = add('notes', [], { mutationFn: undefined }).collection
  const apply = () => void client.transact(() => todos.delete(1) && notes.insert(row(1)))
  const transaction = client.action({ name: 'archive', apply, persist: server.persist })({})
  expect(transaction.mutations).toHaveLength(2)
  expect(await server.sent()).toEqual([transaction.id])
})

test("S2: actions and writes share the client's order", async () => {
  const { todos, move, server } = await withAction()
  const written = [todos.insert(row(2)), move({ id: 7, amount: 5 }), todos.insert(row(3))]
  for (let count = 1; count <= 3; count++) {
    expect(await server.sent()).toEqual(ids(written).slice(0, count))
    await server.accept()
  }
})

test("S2: with order 'row', an action waits only for what it depends on", async () => {
  const { client, todos, server } = await setup()
  const ping = client.action({ name: 'ping', order: 'row', apply() {}, persist: server.persist })
  const id = tempId()
  const insert = todos.insert(row(id))
  ping({ about: id })
  const free = ping({})
  expect(await server.sent()).toEqual([insert.id, free.id])
})

test('S3, S5: attempts and retry() send the same args', async () => {
  const { todos, move, server } = await withAction()
  const transaction = move({ id: 7, amount: 5 })
  await server.refuse(new RetriableError('Busy'))
  await advance(2000)
  await server.refuse()
  const again = transaction.retry()
  expect(todos.get(1)?.a).toBe(-5)
  await server.accept()
  expect(server.requests.map(({ args }) => args)).toEqual(Array(3).fill({ id: 7, amount: 5 }))
  expect(again).toMatchObject({ state: 'completed', action: { name: 'move' } })
})

test('S6: an action can be delayed and cancelled', async () => {
  const { todos, move, server } = await withAction()
  const transaction = move({ id: 7, amount: 5 }, { delayMs: 5000 })
  await advance(4000)
  expect(await transaction.cancel()).toBe(true)
  await advance(4000)
  expect(server.requests).toEqual([])
  expect(todos.data).toEqual([row(1)])
})

test('K2: an action confirms its rows by position, in any collection', async () => {
  const { ledger, move, server } = await withAction()
  move({ id: tempId(), amount: 5 })
  await server.accept({ confirmed: [undefined, { id: 7, amount: 5 }] })
  expect(ledger.collection.data).toEqual([{ id: 7, amount: 5 }])
})

test('K2: a temp id is replaced in the args of queued and of later actions', async () => {
  const { client, todos, server } = await setup()
  const share = client.action({ name: 'share', apply() {}, persist: server.persist })
  const id = tempId()
  todos.insert(row(id))
  share({ items: [{ id }] })
  await server.accept({ confirmed: [row(7)] })
  share(id)
  expect((await server.accept()).args).toEqual({ items: [{ id: 7 }] })
  expect((await server.accept()).args).toBe(7)
})

test('K4: an action whose args mention a failed temp id fails', async () => {
  const { client, todos, server } = await setup()
  const id = tempId()
  todos.insert(row(id))
  const shared = client.action({ name: 'share', apply() {}, persist: server.persist })({ id })
  await server.refuse()
  expect(shared.error).toBeInstanceOf(DependencyError)
  expect(server.requests).toHaveLength(1)
})

test("A2: an action's own awaitSync holds its values", async () => {
  const syncs = manualServer()
  const { todos, move, server } = await withAction({ awaitSync: syncs.persist })
  const transaction = move({ id: 7, amount: 5 })
  await server.accept({ txid: 3 })
  expect(transaction.waitingFor).toBe('sync')
  expect((await syncs.accept()).persistResult).toEqual({ txid: 3 })
  expect(transaction.state).toBe('completed')
  expect(todos.data).toEqual([row(1)])
})

test('L3: an action given again under its name replaces the handlers, for queued calls too', async () => {
  const { client, move, server } = await withAction()
  client.transactions.pause()
  move({ id: 7, amount: 5 })
  const newer = { name: 'move', apply: vi.fn(), persist: vi.fn(async () => {}) }
  expect(client.action(newer)).toBe(move)
  move({ id: 8, amount: 1 })
  client.transactions.resume()
  await flush()
  expect(newer.apply).toHaveBeenCalledOnce()
  expect(newer.persist).toHaveBeenCalledTimes(2)
  expect(server.requests).toEqual([])
})

test('an action with no name is refused', () => {
  const { client } = openClient()
  expect(() => client.action({ name: '', apply() {}, persist: async () => {} })).toThrow(SanguineError)
})

test('defineAction returns its argument, for use with any client', async () => {
  const local = { id: 'local' }
  const config = defineAction({
    name: 'add',
    apply: (id: number, client) => void client.collection<Row>(local).insert(row(id)),
    persist: async () => {},
  })
  expect(defineAction(config)).toBe(config)
  const clients = [openClient().client, openClient().client]
  await Promise.all(clients.map((client, index) => client.action(config)(index).completed))
  expect(clients.map((client) => client.collection(local).data)).toEqual([[row(0)], [row(1)]])
})

test('an action can write local state, which stays once it is accepted and goes if it is refused', async () => {
  const { client, add, server } = await setup()
  const recent = add('recent', [], { sync: undefined, mutationFn: undefined }).collection
  const visit = client.action({
    name: 'visit',
    apply: (id: number) => void recent.insert(row(id)),
    persist: server.persist,
  })
  visit(1)
  visit(2)
  recent.update(1, (draft) => draft.a++)
  await server.accept()
  await server.refuse()
  await advance(5000)
  expect(recent.data).toEqual([row(1, { a: 1 })])
})

test('V7: an action inside transact is sent or refused, never dropped in silence', async () => {
  const { client, server } = await setup()
  const ping = client.action({ name: 'ping', apply() {}, persist: server.persist })
  const outcome = (async () => void client.transact(() => void ping({})))().then(
    server.sent,
    (error) => error,
  )
  expect(await outcome).toBeOneOf([[expect.any(String)], expect.any(SanguineError)])
})

test("K3: an action's unconfirmed insert is matched by values, for a later action too", async () => {
  const { client, ledger, move, server } = await withAction()
  const id = tempId()
  move({ id, amount: 5 })
  client.action({ name: 'share', apply() {}, persist: server.persist })({ id })
  await server.accept()
  ledger.source.insert({ id: 7, amount: 5 })
  await advance(1000)
  expect([ledger.collection.data, server.request(1).args]).toEqual([[{ id: 7, amount: 5 }], { id: 7 }])
})
