import { SanguineError, SyncError } from '@sanguine/optimistic'
import { expect, test } from 'vitest'
import { advance, flush, manualServer, manualSource, peek, row, SETTLE_MS, setup } from './kit/index.js'

test('A2: the values stay until it resolves, whatever the source says', async () => {
  const { todos, edit, server, syncs, source, seen } = await setup({ awaitSync: true })
  const transaction = edit(1, { a: 1 })
  await server.accept({ txid: 5 })
  source.update(1, { a: 9 })
  await advance(20 * SETTLE_MS)
  expect([todos.get(1)?.a, todos.statusOf(1)]).toEqual([1, 'pending'])
  const wait = await syncs.accept()
  expect(wait).toMatchObject({ persistResult: { txid: 5 }, signal: expect.any(AbortSignal) })
  expect(wait.transaction).toBe(transaction)
  expect(Reflect.get(wait, 'collection')).toBe(todos)
  expect(seen.history(1, 'a')).toEqual([1, 9])
  expect([transaction.state, todos.statusOf(1)]).toEqual(['completed', 'synced'])
})

test('A1: when the txid came before the response, it completes at once', async () => {
  const awaitSync = async () => {}
  const server = manualServer()
  const { edit, source, seen } = await setup({
    config: { mutationFn: { persist: server.persist, awaitSync } },
  })
  const transaction = edit(1, { a: 1 })
  await flush()
  source.update(1, { a: 1 })
  await server.accept()
  expect(transaction.state).toBe('completed')
  expect(seen.events).toHaveLength(1)
})

test("A2: without its own, a transaction waits for each touched collection's source", async () => {
  const { client, add, server, syncs } = await setup()
  const open = (id: string) =>
    add(id, [], { sync: { ...manualSource([]), awaitSync: syncs.persist } }).collection
  const [first, second] = [open('first'), open('second'), open('untouched')]
  const transaction = client.transact(() => first.insert([row(1), row(2)]) && second.insert(row(1)))
  await server.accept()
  expect(syncs.requests.map((wait) => Reflect.get(wait, 'collection').id)).toEqual(['first', 'second'])
  await syncs.accept()
  expect(transaction.state).toBe('persisting')
  await syncs.accept()
  expect(transaction.state).toBe('completed')
})

test("A2: the mutationFn's awaitSync takes the place of the source's", async () => {
  const fromSource = manualServer()
  const sync = { ...manualSource([row(1)]), awaitSync: fromSource.persist }
  const { edit, server, syncs } = await setup({ awaitSync: true, config: { sync } })
  const transaction = edit(1, { a: 1 })
  await server.accept()
  await syncs.accept()
  expect([transaction.state, fromSource.requests]).toEqual(['completed', []])
})

test('A2, A3: where a source cannot tell, its values linger', async () => {
  const { client, add, server, syncs } = await setup()
  const sure = add('sure', [], { sync: { ...manualSource([]), awaitSync: syncs.persist } }).collection
  const unsure = add('unsure', [], { sync: { ...manualSource([]), awaitSync: () => undefined } }).collection
  const transaction = client.transact(() => sure.insert(row(1)) && unsure.insert(row(1)))
  await server.accept()
  await syncs.accept()
  expect([transaction.state, sure.size, unsure.size]).toEqual(['completed', 0, 1])
})

test('A2: if it rejects, the transaction fails with SyncError, and is not sent again', async () => {
  const { client, todos, edit, server, syncs, errors } = await setup({ awaitSync: true })
  const [transaction, cause] = [edit(1, { a: 1 }), new Error('Timed out')]
  await server.accept('result')
  await syncs.refuse(cause)
  await expect(transaction.completed).rejects.toBeInstanceOf(SyncError)
  expect(await transaction.persisted).toBe('result')
  expect(errors).toEqual([transaction.error])
  expect(transaction.error).toMatchObject({ cause, message: expect.stringMatching(/server/i) })
  expect(() => transaction.retry()).toThrow(SanguineError)
  expect([client.transactions.list(), todos.statusOf(1)]).toEqual([[transaction], 'failed'])
  await advance(60_000)
  expect(server.requests).toHaveLength(1)
})

test('A2: one that throws at once does the same', async () => {
  const mutationFn = { persist: async () => {}, awaitSync: () => JSON.parse('{') }
  const { edit } = await setup({ config: { mutationFn } })
  await expect(edit(1, { a: 1 }).completed).rejects.toBeInstanceOf(SyncError)
})

test("A2: the attempt's timeout does not apply to it", async () => {
  const { edit, server, syncs } = await setup({ awaitSync: true })
  const transaction = edit(1, { a: 1 })
  await server.accept()
  await advance(120_000)
  expect(await peek(transaction.completed)).toBe('pending')
  expect([server.requests.length, syncs.open().length]).toEqual([1, 1])
})

test('A4: when a later transaction has synced, earlier accepted values on that row give way', async () => {
  const { todos, edit, server, syncs, source, seen } = await setup({ awaitSync: true })
  edit(1, { a: 1 })
  edit(1, { a: 2 })
  await server.accept()
  await server.accept()
  source.update(1, { a: 2 })
  syncs.request(1).resolve()
  await flush()
  expect(todos.get(1)?.a).toBe(2)
  await syncs.accept()
  expect(seen.history(1, 'a')).toEqual([1, 2])
})
