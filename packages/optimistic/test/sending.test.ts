import { RetriableError, tempId } from '@sanguine/optimistic'
import { describe, expect, test, vi } from 'vitest'
import { advance, flush, ids, networkError, peek, row, setup, stubNetwork } from './kit/index.js'

describe('states', () => {
  test('S1: pending, persisting through retries and sync, then completed and out of the list', async () => {
    const { client, edit, server, syncs } = await setup({ awaitSync: true })
    client.transactions.pause()
    const transaction = edit(1, { a: 1 })
    await flush()
    expect(transaction).toMatchObject({ state: 'pending', attempts: 0, createdAt: new Date() })
    client.transactions.resume()
    await flush()
    expect(transaction).toMatchObject({ state: 'persisting', attempts: 1, waitingFor: undefined })
    await server.refuse(new RetriableError('Busy'))
    expect(transaction).toMatchObject({ state: 'persisting', waitingFor: 'retry' })
    await advance(2000)
    await server.accept('result')
    expect(transaction).toMatchObject({ state: 'persisting', attempts: 2, waitingFor: 'sync' })
    expect(await transaction.persisted).toBe('result')
    expect(await peek(transaction.completed)).toBe('pending')
    expect(client.transactions.list()).toEqual([transaction])
    await syncs.accept()
    expect(transaction).toMatchObject({ state: 'completed', result: 'result', waitingFor: undefined })
    expect(transaction.error).toBeUndefined()
    expect(await transaction.completed).toBeUndefined()
    expect(client.transactions.list()).toEqual([])
  })

  test('S1: both promises reject with the error, also when first read afterwards', async () => {
    const { edit, server } = await setup()
    const [transaction, refusal] = [edit(1, { a: 1 }), new Error('No')]
    await server.refuse(refusal)
    expect(transaction).toMatchObject({ state: 'failed', error: refusal })
    await expect(transaction.persisted).rejects.toBe(refusal)
    await expect(transaction.completed).rejects.toBe(refusal)
  })

  test('a failure that nobody looks at is no unhandled rejection', async () => {
    const { edit, server } = await setup()
    const unhandled = vi.fn()
    process.once('unhandledRejection', unhandled)
    const { persisted, completed } = edit(1, { a: 1 })
    await server.refuse()
    process.off('unhandledRejection', unhandled)
    expect(unhandled).not.toHaveBeenCalled()
    expect([await peek(persisted), await peek(completed)]).toEqual(['rejected', 'rejected'])
  })

  test('a persist that throws at once fails its transaction, not the write call', async () => {
    const persist = () => JSON.parse('{')
    const { edit } = await setup({ config: { mutationFn: { persist } } })
    await expect(edit(1, { a: 1 }).completed).rejects.toBeInstanceOf(SyntaxError)
  })

  test('a persist that rejects with nothing still fails', async () => {
    const { todos, edit } = await setup({ config: { mutationFn: { persist: () => Promise.reject() } } })
    expect(await peek(edit(1, { a: 1 }).completed)).toBe('rejected')
    expect([todos.get(1)?.a, todos.statusOf(1)]).toEqual([0, 'failed'])
  })

  test('persist gets the transaction, the collection, the attempt, a signal and a key', async () => {
    const { todos, edit, server } = await setup()
    const transaction = edit(1, { a: 1 })
    edit(1, { a: 2 })
    const [first, second] = [await server.accept(), await server.accept()]
    expect(first.transaction).toBe(transaction)
    expect(Reflect.get(first, 'collection')).toBe(todos)
    expect(first).toMatchObject({ attempt: 1, signal: expect.any(AbortSignal) })
    expect(first.idempotencyKey).not.toBe(second.idempotencyKey)
  })

  test('handlers are called as methods of their mutationFn', async () => {
    const mutationFn = {
      answer: 42,
      async persist() {
        return this.answer
      },
    }
    const { edit } = await setup({ config: { mutationFn } })
    expect(await edit(1, { a: 1 }).persisted).toBe(42)
  })

  test('a transaction tells its own listeners of each state', async () => {
    const { edit, server } = await setup()
    const transaction = edit(1, { a: 1 })
    const states = new Set()
    transaction.subscribe(() => states.add(transaction.state))
    await server.accept()
    states.delete('pending')
    expect([...states]).toEqual(['persisting', 'completed'])
  })

  test('the list and the status keep their identity until something changes, and listeners hear', async () => {
    const { client, edit, server, source } = await setup()
    const { transactions } = client
    const counts: number[][] = []
    transactions.subscribe(() => counts.push([transactions.status.pending, transactions.status.failed]))
    const first = edit(1, { a: 1 })
    expect(counts).toEqual([[1, 0]])
    const second = edit(1, { a: 2 })
    await server.refuse()
    const [list, status] = [transactions.list(), transactions.status]
    source.update(1, { b: 1 })
    expect(transactions.list()).toBe(list)
    expect(transactions.status).toBe(status)
    await server.accept()
    expect(list).toEqual([first, second])
    expect(status).toEqual({ online: true, paused: false, durable: false, pending: 1, failed: 1 })
    expect(counts.at(-1)).toEqual([0, 1])
  })

  test('S8: past 100,000 unsent transactions a write throws, and none is dropped', async () => {
    const { client, server } = await setup()
    const ping = client.action({ name: 'ping', apply() {}, persist: server.persist })
    client.transactions.pause()
    const first = ping(0)
    for (let count = 1; count < 100_000; count++) ping(count)
    expect(() => ping(-1)).toThrow(/100.?000/)
    expect(client.transactions.list().length).toBe(100_000)
    expect(await first.cancel()).toBe(true)
    expect(ping(-1).state).toBe('pending')
  }, 60_000)
})

describe('global order', () => {
  test('S2: one at a time, in the order written, across collections', async () => {
    const { todos, add, server } = await setup()
    const notes = add('notes', [], { mutationFn: { persist: server.persist } }).collection
    const written = [todos.insert(row(2)), notes.insert(row(1)), todos.insert(row(3))]
    expect(await server.sent()).toEqual(ids(written.slice(0, 1)))
    expect(written[2]?.waitingFor).toBe('turn')
    await server.refuse()
    expect(await server.sent()).toEqual(ids(written.slice(0, 2)))
    await server.accept()
    expect(await server.sent()).toEqual(ids(written))
  })

  test('S2: the next leaves when the last is accepted, not when it has synced', async () => {
    const { edit, server } = await setup({ awaitSync: true })
    const written = [edit(1, { a: 1 }), edit(1, { a: 2 })]
    await server.accept()
    expect(await server.sent()).toEqual(ids(written))
  })

  test('S2: nothing overtakes a transaction that is backing off', async () => {
    const { todos, edit, server } = await setup()
    const insert = todos.insert(row(2))
    await server.refuse(networkError())
    edit(2, { a: 1 })
    edit(1, { a: 1 })
    await advance(2000)
    expect(await server.sent()).toEqual([insert.id, insert.id])
  })

  test('S2: a write made inside persist takes its turn', async () => {
    const { client, todos, server } = await setup()
    const audited = client.action({
      name: 'audited',
      apply() {},
      persist: (context) => todos.insert(row(2)) && server.persist(context),
    })
    audited()
    expect(await server.sent()).toHaveLength(1)
    await server.accept()
    expect(server.request(1).mutations[0]?.key).toBe(2)
  })
})

describe('row order', () => {
  const byRow = (count: number) =>
    setup({ rows: Array.from({ length: count }, (_, index) => row(index + 1)), config: { order: 'row' } })

  test('S2: a transaction waits only for earlier ones on its rows', async () => {
    const { edit, server } = await byRow(2)
    const [first, second, other] = [edit(1, { a: 1 }), edit(1, { a: 2 }), edit(2, { a: 1 })]
    expect(await server.sent()).toEqual([first.id, other.id])
    await server.refuse()
    expect(await server.sent()).toEqual([first.id, other.id, second.id])
  })

  test('S2: an update waits for an insert that is backing off, and other rows do not', async () => {
    const { todos, edit, server } = await byRow(1)
    const insert = todos.insert(row(2))
    await server.refuse(networkError())
    edit(2, { a: 1 })
    const other = edit(1, { a: 1 })
    expect(await server.sent()).toEqual([insert.id, other.id])
  })

  test.each([tempId(), 'uuid', 77])('S2: it waits for the insert whose key %s it mentions', async (key) => {
    const { todos, add, server } = await byRow(0)
    const notes = add('notes', [], { order: 'row' }).collection
    const [parent, child] = [todos.insert(row(key)), notes.insert({ id: 'note', links: [{ to: key }] })]
    expect(await server.sent()).toEqual([parent.id])
    await server.accept({ confirmed: [row(77)] })
    expect(await server.sent()).toEqual([parent.id, child.id])
  })

  test('S2: and for theirs in turn', async () => {
    const { todos, edit, server } = await byRow(2)
    const written = [edit(1, { a: 1 }), todos.updateWhere(Boolean, (draft) => draft.b++), edit(2, { a: 1 })]
    for (let count = 1; count <= 3; count++) {
      expect(await server.sent()).toEqual(ids(written.slice(0, count)))
      await server.accept()
    }
  })

  test('S2: cancelling the middle one of three on a row does not free the last', async () => {
    const { edit, server } = await byRow(1)
    const [first, middle] = [edit(1, { a: 1 }), edit(1, { a: 2 }), edit(1, { a: 3 })]
    await middle.cancel()
    expect(await server.sent()).toEqual([first.id])
  })

  test('S2: the same key in another collection is another row', async () => {
    const { edit, add, server } = await byRow(1)
    edit(1, { a: 1 })
    add('notes', [row(1)], { order: 'row' }).collection.delete(1)
    expect(await server.sent()).toHaveLength(2)
  })

  test('S2: writes under the temp key and the real key are on one row', async () => {
    const { todos, edit, server } = await byRow(0)
    const id = tempId()
    todos.insert(row(id))
    edit(id, { a: 1 })
    await server.accept({ confirmed: [row(7)] })
    edit(7, { a: 2 })
    expect(await server.sent()).toHaveLength(2)
    await server.accept()
    expect(server.request(2).mutations[0]?.changes).toEqual({ a: 2 })
  })

  test('S2: six are in flight at most, oldest first', async () => {
    const { todos, edit, server } = await byRow(9)
    const written = todos.data.map((todo) => edit(todo, { a: 1 }))
    expect(await server.sent()).toEqual(ids(written.slice(0, 6)))
    await server.accept()
    expect(await server.sent()).toEqual(ids(written.slice(0, 7)))
  })

  test('S2: six that are backing off do not hold up a seventh', async () => {
    const { todos, edit, server } = await byRow(7)
    const written = todos.data.map((todo) => edit(todo, { a: 1 }))
    await flush()
    for (const request of server.open()) request.reject(new RetriableError('Busy'))
    expect(await server.sent()).toEqual(ids(written))
  })

  test("S2: a 'global' transaction waits for an earlier 'row' one, so no child precedes its parent", async () => {
    const { todos, add, server } = await byRow(0)
    const parent = todos.insert(row('parent'))
    add('notes').collection.insert({ id: 1, todo: 'parent' })
    expect(await server.sent()).toEqual([parent.id])
  })
})

describe('pausing and connectivity', () => {
  test('S4: while paused nothing is sent, and resume sends at once', async () => {
    const { client, edit, server } = await setup()
    client.transactions.pause()
    const transaction = edit(1, { a: 1 })
    await advance(120_000)
    expect(server.requests).toEqual([])
    expect(client.transactions.status.paused).toBe(true)
    client.transactions.resume()
    expect(await server.sent()).toEqual([transaction.id])
  })

  test('S4: a pause in the tick of the write is in time', async () => {
    const { client, edit, server } = await setup()
    const transaction = edit(1, { a: 1 })
    client.transactions.pause()
    expect(await server.sent()).toEqual([])
    expect(await transaction.cancel()).toBe(true)
  })

  test('S4: a pause lets the request in flight finish, and holds back retries', async () => {
    const { client, edit, server } = await setup()
    edit(1, { a: 1 })
    await flush()
    client.transactions.pause()
    await server.refuse(networkError())
    await advance(120_000)
    expect(server.requests).toHaveLength(1)
  })

  test('S4: a pause holds back the next run of a transaction', async () => {
    const { client, todos, server } = await setup({ perOperation: true })
    client.transact(() => todos.insert(row(2)) && todos.delete(1))
    await flush()
    client.transactions.pause()
    await server.accept()
    expect(server.requests).toHaveLength(1)
    client.transactions.resume()
    expect((await server.accept()).operation).toBe('delete')
  })

  test.each(['resume()', 'going online'])('S4: %s cuts a backoff short', async (how) => {
    const setOnline = stubNetwork(true)
    const { client, edit, server } = await setup()
    edit(1, { a: 1 })
    await server.refuse(networkError())
    if (how === 'resume()') client.transactions.resume()
    else [false, true].forEach(setOnline)
    expect(await server.sent()).toHaveLength(2)
  })

  test('S4: offline, a write waits for the network, and leaves when it is back', async () => {
    const setOnline = stubNetwork(false)
    const { client, edit, server } = await setup()
    const transaction = edit(1, { a: 1 })
    await advance(5000)
    expect(server.requests).toEqual([])
    expect(transaction.waitingFor).toBe('network')
    expect(client.transactions.status.online).toBe(false)
    setOnline(true)
    expect(client.transactions.status.online).toBe(true)
    expect(await server.sent()).toEqual([transaction.id])
  })

  test('S4: onLine is a hint: when false, it still tries at the longest delay', async () => {
    stubNetwork(false)
    const { edit, server } = await setup({ client: { retry: { maxDelayMs: 8000 } } })
    edit(1, { a: 1 })
    await advance(8000)
    await server.refuse(networkError())
    await advance(3900)
    expect(server.requests).toHaveLength(1)
    await advance(4100)
    expect(server.requests).toHaveLength(2)
  })

  test('S4: when onLine is wrong, the queue drains after the first success', async () => {
    stubNetwork(false)
    const { edit, server } = await setup({ client: { retry: { maxDelayMs: 8000 } } })
    edit(1, { a: 1 })
    edit(1, { a: 2 })
    await advance(8000)
    await server.accept()
    expect(server.requests).toHaveLength(2)
  })

  test('S4: going online ends neither a pause nor a delay', async () => {
    const setOnline = stubNetwork(false)
    const { client, todos, edit, server } = await setup()
    client.transactions.pause()
    edit(1, { a: 1 }, { delayMs: 5000 })
    const insert = todos.insert(row(2))
    setOnline(true)
    expect(await server.sent()).toEqual([])
    client.transactions.resume()
    await server.accept()
    expect(await server.sent()).toEqual([insert.id])
  })
})
