import {
  DuplicateKeyError,
  RetriableError,
  RowNotFoundError,
  SanguineError,
  tempId,
  type Transaction,
} from '@sanguine/optimistic'
import { describe, expect, test } from 'vitest'
import { advance, flush, httpError, ids, row, setup, thrownBy } from './kit/index.js'

type App = Awaited<ReturnType<typeof setup>>

function fail(): never {
  throw new RangeError('Broken')
}

describe('all or nothing', () => {
  test.each<[string, new (...args: never[]) => Error, (app: App) => unknown]>([
    ['a recipe', RangeError, ({ todos }) => todos.update(1, (draft) => ++draft.a && fail())],
    [
      'a later recipe',
      RangeError,
      ({ todos }) => todos.updateWhere(Boolean, (d) => (d.a = d.id) > 1 && fail()),
    ],
    ['a predicate', RangeError, ({ todos }) => todos.deleteWhere(({ id }) => id === 1 || fail())],
    ['an existing key', DuplicateKeyError, ({ todos }) => todos.insert([row(3), row(1)])],
    ['a key given twice', DuplicateKeyError, ({ todos }) => todos.insert([row(3), row(3)])],
    ['a missing row to update', RowNotFoundError, ({ todos }) => todos.update([1, 9], ([d]) => d && d.a++)],
    ['a missing row to delete', RowNotFoundError, ({ todos }) => todos.delete([1, 9])],
    ['transact', RangeError, ({ client, todos }) => client.transact(() => todos.delete(1) && fail())],
    [
      "an action's apply",
      RangeError,
      ({ client, todos, server }) =>
        client.action({ name: 'act', apply: () => todos.delete(1) && fail(), persist: server.persist })({}),
    ],
  ])('V7: when %s makes a write throw, nothing is applied or sent', async (_, type, write) => {
    const app = await setup({ rows: [row(1), row(2)] })
    expect(() => write(app)).toThrow(type)
    expect(app.todos.data).toEqual([row(1), row(2)])
    expect(app.todos.statusOf(1)).toBe('synced')
    expect(app.seen.events).toEqual([])
    expect(app.client.transactions.list()).toEqual([])
    const next = app.edit(1, { b: 1 })
    expect(await app.server.sent()).toEqual([next.id])
  })

  test('V7: a write that throws inside transact, and is caught, leaves no part of itself', async () => {
    const { client, todos, edit } = await setup()
    const transaction = client.transact(() => {
      edit(1, { a: 1 })
      thrownBy(() => todos.insert([row(2), row(1)]))
      thrownBy(() => client.transact(() => edit(1, { b: 1 }) && todos.insert(row(3)) && fail()))
    })
    expect(todos.data).toEqual([row(1, { a: 1 })])
    expect(transaction.mutations.map(({ changes }) => changes)).toEqual([{ a: 1 }])
  })

  test('V7: data read inside a transact that throws is not kept', async () => {
    const { client, todos } = await setup()
    thrownBy(() => client.transact(() => todos.insert(row(2)) && todos.data && todos.state && fail()))
    expect([todos.data.length, todos.state.size, todos.size]).toEqual([1, 1, 1])
  })

  test('V7: an async transact or apply throws, since its later writes could not be part of it', async () => {
    const { client, todos, server } = await setup()
    const writes = async () => void todos.delete(1)
    expect(() => client.transact(writes)).toThrow(SanguineError)
    expect(() => client.action({ name: 'act', apply: writes, persist: server.persist })({})).toThrow(
      SanguineError,
    )
    expect(todos.size).toBe(1)
  })

  test.each<[string, (app: App) => Transaction]>([
    ['the same value', ({ edit }) => edit(1, { a: 0 })],
    ['an equal value', ({ edit }) => edit(1, { list: [{ at: new Date(1) }], n: NaN })],
    ['a value put back', ({ todos }) => todos.update(1, (draft) => [draft.a++, draft.a--].length)],
    ['no rows to insert', ({ todos }) => todos.insert([])],
    ['no rows to update', ({ todos }) => todos.update([], () => {})],
    ['no rows to delete', ({ todos }) => todos.delete([])],
    ['no match to update', ({ todos }) => todos.updateWhere(({ a }) => a === 9, fail)],
    ['no match to delete', ({ todos }) => todos.deleteWhere(({ a }) => a === 9)],
    ['an empty transact', ({ client }) => client.transact(() => {})],
    [
      'edits that cancel out',
      ({ client, edit }) => client.transact(() => edit(1, { a: 1 }) && edit(1, { a: 0 })),
    ],
    ['a delay and the same value', ({ edit }) => edit(1, { a: 0 }, { delayMs: Infinity })],
  ])('V7: a write with %s is completed and sends nothing', async (_, write) => {
    const app = await setup({ rows: [row(1, { list: [{ at: new Date(1) }], n: NaN })] })
    const transaction = write(app)
    expect(transaction).toMatchObject({ state: 'completed', mutations: [] })
    await Promise.all([transaction.saved, transaction.persisted, transaction.completed])
    expect(await app.server.sent()).toEqual([])
    expect(app.seen.events).toEqual([])
  })

  test('V7: rows that a batch leaves unchanged are not in its mutations', async () => {
    const { todos } = await setup({ rows: [row(1, { a: 1 }), row(2)] })
    const { mutations } = todos.updateWhere(Boolean, (draft) => (draft.a = 1))
    expect(mutations.map(({ key }) => key)).toEqual([2])
  })
})

describe('transact', () => {
  test('V8: reads see earlier writes, and listeners hear nothing until the end', async () => {
    const { client, todos, edit, seen } = await setup({ rows: [row(1), row(2)] })
    expect(todos.data).toHaveLength(2)
    client.transact(() => {
      edit(1, { a: 1 })
      todos.delete(2)
      todos.insert([row(3), row(4)], { position: 'start' })
      expect(todos.get(1)?.a).toBe(1)
      expect(ids(todos.data)).toEqual([3, 4, 1])
      expect([todos.size, todos.state.has(2)]).toEqual([3, false])
      todos.deleteWhere(({ a }) => a === 1)
      expect(seen.events).toEqual([])
    })
    expect(ids(todos.data)).toEqual([3, 4])
  })

  test.each<[string, (app: App) => unknown, object[]]>([
    [
      'insert and update into an insert',
      ({ todos, edit }) => [todos.insert(row(2)), edit(2, { a: 1 })],
      [{ type: 'insert', modified: row(2, { a: 1 }), changes: row(2, { a: 1 }) }],
    ],
    ['insert and delete into nothing', ({ todos }) => [todos.insert(row(2)), todos.delete(2)], []],
    [
      'delete and insert into an update',
      ({ todos }) => [todos.delete(1), todos.insert({ id: 1, a: 1 })],
      [{ type: 'update', original: row(1), modified: { id: 1, a: 1 }, changes: { a: 1, b: undefined } }],
    ],
    ['delete and an equal insert into nothing', ({ todos }) => [todos.delete(1), todos.insert(row(1))], []],
    [
      'two updates into one',
      ({ edit }) => [edit(1, { a: 1 }), edit(1, { b: 2 })],
      [{ type: 'update', original: row(1), changes: { a: 1, b: 2 } }],
    ],
    [
      'update and delete into a delete',
      ({ todos, edit }) => [edit(1, { a: 1 }), todos.delete(1)],
      [{ type: 'delete', original: row(1) }],
    ],
    [
      'insert, delete and insert into an insert',
      ({ todos }) => [todos.insert(row(2)), todos.delete(2), todos.insert(row(2, { a: 1 }))],
      [{ type: 'insert', modified: row(2, { a: 1 }) }],
    ],
  ])('V8: folds %s', async (_, writes, expected) => {
    const app = await setup()
    const transaction = app.client.transact(() => void writes(app))
    expect(transaction.mutations).toMatchObject(expected)
    expect(await app.server.sent()).toHaveLength(expected.length)
  })

  test('V8: nested calls join the outer transaction', async () => {
    const { client, todos, edit, server } = await setup()
    const inner: Transaction[] = []
    const outer = client.transact(
      () =>
        inner.push(
          edit(1, { a: 1 }),
          client.transact(() => void todos.insert(row(2))),
        ),
      { metadata: { reason: 'bulk' } },
    )
    expect(ids(inner)).toEqual([outer.id, outer.id])
    expect(outer.metadata).toEqual({ reason: 'bulk' })
    expect((await server.accept()).mutations).toHaveLength(2)
    await Promise.all(inner.map(({ completed }) => completed))
  })

  test("V8: a write inside a recipe, to the recipe's own row, is not lost", async () => {
    const { todos, edit } = await setup()
    todos.update(1, (draft) => {
      draft.a = 1
      edit(1, { b: 2 })
    })
    expect(todos.get(1)).toEqual(row(1, { a: 1, b: 2 }))
  })

  test('V8: collections that share a mutationFn go in one request', async () => {
    const { client, todos, add, server } = await setup()
    const notes = add('notes').collection
    client.transact(() => todos.delete(1) && notes.insert(row(1)))
    const { mutations } = await server.accept()
    expect(mutations.map(({ collectionId }) => collectionId)).toEqual(['todos', 'notes'])
    expect(server.requests).toHaveLength(1)
  })

  test('V8: for collections that do not, the error points to actions', async () => {
    const { client, todos, add, server } = await setup()
    const notes = add('notes', [], { mutationFn: { persist: server.persist } }).collection
    const error = thrownBy(() => client.transact(() => todos.delete(1) && notes.insert(row(1))))
    expect(error).toBeInstanceOf(SanguineError)
    expect(error.message).toMatch(/action/i)
    expect([todos.size, notes.size]).toEqual([1, 0])
  })
})

describe('per-operation handlers', () => {
  async function threeRuns() {
    const app = await setup({ rows: [row(1), row(2)], perOperation: true })
    const transaction = app.client.transact(() => {
      app.todos.insert([row(3), row(4)])
      app.edit(1, { a: 1 })
      app.todos.delete(2)
    })
    const calls = () => app.server.requests.map(({ operation }) => operation)
    return { ...app, transaction, calls }
  }

  test('V8: one call for each run, in order, one at a time, each with its own idempotency key', async () => {
    const { client, todos, edit, server } = await setup({ rows: [row(1), row(2)], perOperation: true })
    const transaction = client.transact(() => {
      todos.insert([row(3), row(4)])
      edit(1, { a: 1 })
      todos.insert(row(5))
      todos.delete(2)
    })
    for (let count = 1; count <= 4; count++) {
      expect(await server.sent()).toHaveLength(count)
      await server.accept()
    }
    expect(server.requests.map(({ operation, rows }) => [operation, rows])).toEqual([
      ['insert', [row(3), row(4)]],
      ['update', [row(1, { a: 1 })]],
      ['insert', [row(5)]],
      ['delete', [row(2)]],
    ])
    expect(new Set(server.requests.map(({ idempotencyKey }) => idempotencyKey)).size).toBe(4)
    expect(transaction.state).toBe('completed')
  })

  test('V8: a later attempt skips the runs that succeeded', async () => {
    const { server, calls } = await threeRuns()
    await server.accept()
    await server.refuse(new RetriableError('Busy'))
    await advance(2000)
    await server.accept()
    expect(calls()).toEqual(['insert', 'update', 'update', 'delete'])
    expect(server.request(2).idempotencyKey).toBe(server.request(1).idempotencyKey)
  })

  test('V8: a run that succeeded is not rolled back, and its rows have not failed', async () => {
    const { todos, server, source, transaction, seen } = await threeRuns()
    await server.accept()
    await server.refuse()
    expect(transaction.state).toBe('failed')
    expect(todos.data).toEqual([row(1), row(2), row(3), row(4)])
    expect([1, 2, 3].map((key) => todos.statusOf(key))).toEqual(['failed', 'failed', 'synced'])
    transaction.dismiss()
    expect(seen.history(3, 'id')).toEqual([3])
    source.insert(row(3))
    source.delete(3)
    expect(ids(todos.data)).toEqual([1, 2, 4])
  })

  test('V8: retry() does not call a run that succeeded', async () => {
    const { todos, server, transaction, calls } = await threeRuns()
    await server.accept()
    await server.refuse()
    const again = transaction.retry()
    await server.accept()
    await server.accept()
    expect(calls()).toEqual(['insert', 'update', 'update', 'delete'])
    expect(again.state).toBe('completed')
    expect(todos.data).toEqual([row(1, { a: 1 }), row(3), row(4)])
  })

  test("V8, S5: retry() keeps the run's idempotency key when its outcome is unknown", async () => {
    const { server, transaction } = await threeRuns()
    await server.accept()
    await server.refuse(httpError(501))
    transaction.retry()
    await server.accept()
    expect(server.request(2).idempotencyKey).toBe(server.request(1).idempotencyKey)
    expect(new Set(server.requests.map(({ idempotencyKey }) => idempotencyKey)).size).toBe(3)
  })

  test('V8, K4: a write to a row whose run succeeded is sent, though a later run failed', async () => {
    const { edit, server } = await threeRuns()
    const dependent = edit(3, { b: 1 })
    await server.accept()
    await server.refuse()
    expect((await server.accept()).rows).toEqual([row(3, { b: 1 })])
    expect(dependent.state).toBe('completed')
  })

  test('V8, K2: a later run gets the real id from an earlier one, also through retry()', async () => {
    const { client, todos, edit, server } = await setup({ perOperation: true })
    const id = tempId()
    const transaction = client.transact(() => todos.insert(row(id)) && edit(1, { parent: id }))
    await server.accept({ confirmed: [row(7)] })
    expect((await server.refuse(httpError(501))).rows).toEqual([row(1, { parent: 7 })])
    transaction.retry()
    expect((await server.accept()).rows).toEqual([row(1, { parent: 7 })])
    expect(todos.data).toEqual([row(1, { parent: 7 }), row(7)])
  })

  test('V8, K2: folding does not move a reference ahead of its insert', async () => {
    const { client, todos, edit, server } = await setup({ perOperation: true })
    const id = tempId()
    client.transact(() => edit(1, { a: 1 }) && todos.insert(row(id)) && edit(1, { parent: id }))
    expect((await server.accept({ confirmed: [row(7)] })).operation).toBe('insert')
    expect(server.request(1).rows).toEqual([row(1, { a: 1, parent: 7 })])
  })

  test('V8, K3: a later run waits for the real row of an unconfirmed insert', async () => {
    const { client, todos, edit, server, source } = await setup({ perOperation: true })
    const id = tempId()
    client.transact(() => todos.insert({ id, text: 'mine' }) && edit(1, { parent: id }))
    await server.accept()
    source.insert({ id: 7, text: 'mine' })
    await advance(1000)
    expect(server.request(1).rows).toEqual([row(1, { parent: 7 })])
  })

  test("V8, K2: confirmed counts positions in the handler's own rows", async () => {
    const { todos, server } = await threeRuns()
    await server.accept({ confirmed: [undefined, row(4, { b: 4 })] })
    await server.accept({ confirmed: [row(1, { a: 1, b: 1 })] })
    await server.accept()
    expect(todos.data).toEqual([row(1, { a: 1, b: 1 }), row(3), row(4, { b: 4 })])
  })

  test('V8, S6: a forced cancel keeps the runs that succeeded, and calls no more', async () => {
    const { todos, server, transaction, calls } = await threeRuns()
    await server.accept()
    expect(await transaction.cancel({ force: true })).toBe(true)
    server.request(1).resolve()
    await flush()
    expect(calls()).toEqual(['insert', 'update'])
    expect(todos.data).toEqual([row(1), row(2), row(3), row(4)])
  })

  test('a write without its handler throws, and names the collection and the handler', async () => {
    const { todos, client } = await setup({ config: { mutationFn: { insert: async () => {} } } })
    const error = thrownBy(() => todos.delete(1))
    expect(error).toBeInstanceOf(SanguineError)
    expect(error.message).toMatch(/todos/)
    expect(error.message).toMatch(/delete/)
    expect(todos.size).toBe(1)
    expect(client.transactions.list()).toEqual([])
  })

  test('V8: the handler that is needed is that of the folded mutation', async () => {
    const done = async () => {}
    const { todos, client, edit } = await setup({ config: { mutationFn: { insert: done, delete: done } } })
    expect(client.transact(() => todos.insert(row(2)) && edit(2, { a: 1 })).mutations).toHaveLength(1)
    expect(() => client.transact(() => todos.delete(1) && todos.insert(row(1, { a: 1 })))).toThrow(/update/)
    expect(todos.get(1)).toEqual(row(1))
  })
})
