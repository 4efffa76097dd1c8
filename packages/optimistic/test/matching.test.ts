import { DependencyError, RetriableError, tempId } from '@sanguine/optimistic'
import { describe, expect, test } from 'vitest'
import { advance, flush, ids, row, SETTLE_MS, setup, type SetupOptions } from './kit/index.js'

/** An insert of `{ text: 'mine' }` under a temp id, in flight. */
async function inserting(options: SetupOptions = {}) {
  const app = await setup(options)
  const id = tempId()
  const insert = app.todos.insert({ id, text: 'mine' })
  await flush()
  const mostCopies = () =>
    Math.max(...app.seen.frames.map((rows) => rows.filter(({ text }) => text === 'mine').length))
  return { ...app, id, insert, mostCopies }
}

const mine = (id: number) => ({ id, text: 'mine', createdAt: 5 })
const theirs = (id: number) => ({ id, text: 'theirs' })

describe('before the answer', () => {
  test("K3: a new row with the insert's values is kept back without limit", async () => {
    const { todos, id, source, server, mostCopies } = await inserting()
    source.insert(mine(7))
    await advance(20 * SETTLE_MS)
    expect(ids(todos.data)).toEqual([1, id])
    expect([todos.size, todos.get(7)]).toEqual([2, undefined])
    await server.accept({ confirmed: [mine(7)] })
    expect(todos.data).toEqual([row(1), mine(7)])
    expect(todos.stableKey(mine(7))).toBe(id)
    expect(mostCopies()).toBe(1)
  })

  test('K3: it stays back between attempts', async () => {
    const { todos, id, source, server } = await inserting()
    source.insert(mine(7))
    await server.refuse(new RetriableError('Lost'))
    await advance(5 * SETTLE_MS)
    expect(ids(todos.data)).toEqual([1, id])
  })

  test('K3: another new row is kept back for settleMs at most, with its later changes', async () => {
    const { todos, source } = await inserting({ client: { settleMs: 300 } })
    source.insert(theirs(8), theirs(9))
    await advance(200)
    source.update(8, { b: 1 })
    source.delete(9)
    expect(todos.size).toBe(2)
    await advance(100)
    expect(todos.get(8)).toEqual({ ...theirs(8), b: 1 })
    expect(todos.size).toBe(3)
  })

  test('K3: a stream of inserts does not keep a row back for longer', async () => {
    const { todos, source, server } = await inserting()
    source.insert(theirs(8))
    await advance(SETTLE_MS - 100)
    todos.insert({ id: tempId(), text: 'next' })
    await server.accept({ confirmed: [mine(7)] })
    await advance(100)
    expect(todos.get(8)).toEqual(theirs(8))
  })

  test('K3: the answer releases the other rows', async () => {
    const { todos, source, server } = await inserting()
    source.insert(theirs(8))
    await server.accept({ confirmed: [mine(7)] })
    expect(new Set(ids(todos.data))).toEqual(new Set([1, 7, 8]))
  })

  test.each(['refusal', 'forced cancel'])('K3: a %s releases every row', async (end) => {
    const { todos, source, server, insert, mostCopies } = await inserting()
    source.insert(mine(7), theirs(8))
    await (end === 'refusal' ? server.refuse() : insert.cancel({ force: true }))
    expect(ids(todos.data)).toEqual([1, 7, 8])
    expect(mostCopies()).toBe(1)
  })

  test('K3: a real row that the server changed is never shown beside the temp row', async () => {
    const { todos, source, server, seen } = await inserting()
    source.insert({ id: 7, text: 'MINE' })
    await advance(SETTLE_MS - 1)
    await server.accept({ confirmed: [{ id: 7, text: 'MINE' }] })
    expect(ids(todos.data)).toEqual([1, 7])
    expect(seen.frames.map(({ length }) => length)).toEqual([2, 2])
  })

  test('K3: a real row that was already released merges with the temp row at the answer', async () => {
    const { todos, source, server } = await inserting()
    source.insert({ id: 7, text: 'MINE' })
    await advance(SETTLE_MS)
    await server.accept({ confirmed: [{ id: 7, text: 'MINE' }] })
    expect(todos.data).toEqual([row(1), { id: 7, text: 'MINE' }])
  })

  test('K3: changes to known rows, and other collections, are not kept back', async () => {
    const { todos, source, add } = await inserting()
    const notes = add('notes')
    source.insert(row(1, { a: 1 }))
    notes.source.insert(mine(7))
    expect([todos.get(1)?.a, notes.collection.size]).toEqual([1, 1])
  })

  test('K3: nothing is kept back for an unsent insert, or one with an ordinary key', async () => {
    const { todos, source } = await setup()
    todos.insert({ id: 2, text: 'mine' })
    todos.insert({ id: tempId(), text: 'mine' })
    await flush()
    source.insert(mine(7))
    expect(todos.get(7)).toEqual(mine(7))
  })

  test.each([
    ['first load', null],
    ['truncate', [row(1)]],
  ])('K3: a %s is not delayed', async (_, rows) => {
    const { todos, source } = await inserting({ rows })
    if (rows) source.replace(row(1), theirs(8))
    else source.insert(row(1), theirs(8))
    expect(todos.get(8)).toEqual(theirs(8))
    expect(todos.status).toBe('ready')
  })

  test('K3: a refetch that holds the real row does not show it beside the temp row', async () => {
    const { todos, source, server, mostCopies } = await inserting()
    source.replace(row(1), mine(7), theirs(8))
    await server.accept({ confirmed: [mine(7)] })
    expect(ids(todos.data).sort()).toEqual([1, 7, 8])
    expect(mostCopies()).toBe(1)
  })
})

describe('without confirmed', () => {
  test.each(['before', 'after'])(
    'K3: the only new row with its values, %s the answer, is the real row',
    async (order) => {
      const { todos, id, edit, source, server, mostCopies } = await inserting()
      edit(id, { done: true })
      if (order === 'after') await server.accept()
      source.insert(theirs(8), mine(7))
      if (order === 'before') await server.accept()
      await advance(SETTLE_MS)
      expect(todos.get(id)).toEqual({ ...mine(7), done: true })
      expect(todos.stableKey(mine(7))).toBe(id)
      expect(server.request(1).mutations).toMatchObject([{ key: 7, modified: { ...mine(7), done: true } }])
      expect(mostCopies()).toBe(1)
    },
  )

  test('K3: a row with no id is matched by its values', async () => {
    const { todos, source, server, seen } = await setup({ rows: [] })
    todos.insert({ text: 'mine' })
    const [stable] = todos.data.map(todos.stableKey)
    await server.accept()
    source.insert(mine(7))
    expect(seen.frames).toEqual([[{ text: 'mine' }], [mine(7)]])
    expect(todos.stableKey(mine(7))).toBe(stable)
  })

  test('K3: a source whose rows have no id either echoes into one row', async () => {
    const { todos, source, server, seen } = await setup({ rows: [] })
    todos.insert({ text: 'mine' })
    await server.accept()
    source.insert({ text: 'mine' })
    await advance(5 * SETTLE_MS)
    expect(todos.data).toEqual([{ text: 'mine' }])
    expect(seen.frames.every(({ length }) => length === 1)).toBe(true)
  })

  test('K3: the real row can come in a refetch', async () => {
    const { todos, id, source, server, mostCopies } = await inserting()
    await server.accept()
    source.replace(mine(7), row(1))
    expect(todos.data).toEqual([mine(7), row(1)])
    expect(todos.stableKey(mine(7))).toBe(id)
    expect(mostCopies()).toBe(1)
  })

  test('K3: a row that was there before is no candidate, even in a refetch', async () => {
    const { todos, id, source, server } = await inserting({ rows: [mine(6)] })
    await server.accept()
    source.replace(mine(6), mine(7))
    expect(todos.get(id)).toEqual(mine(7))
  })

  test('K3: two equal inserts take one row each', async () => {
    const { todos, source, server, mostCopies } = await inserting()
    todos.insert({ id: tempId(), text: 'mine' })
    await server.accept()
    await server.accept()
    source.insert(mine(7))
    expect(todos.size).toBe(3)
    source.insert(mine(8))
    await advance(2 * SETTLE_MS)
    expect(ids(todos.data)).toEqual([1, 7, 8])
    expect(mostCopies()).toBe(2)
  })

  test('K3: a source row with the same key is the real row, and frees dependents at once', async () => {
    const { todos, source, server } = await setup({ rows: [] })
    todos.insert({ text: 'mine' }, { key: 'task' })
    const removal = todos.delete('task')
    await server.accept()
    expect(server.requests).toHaveLength(1)
    source.commit([{ type: 'insert', key: 'task', value: { text: 'MINE' } }])
    expect((await server.accept()).mutations[0]?.key).toBe('task')
    expect(removal.state).toBe('completed')
  })

  test('K3: a server that keeps the temp id as the key lets references through', async () => {
    const { id, edit, source, server } = await inserting()
    edit(1, { parent: id })
    source.insert({ id, text: 'mine' })
    await server.accept()
    expect((await server.accept()).mutations[0]?.changes).toEqual({ parent: id })
  })

  test('K3: dependents wait for settleMs, even with a match, and then get the real id', async () => {
    const { id, edit, source, server } = await inserting()
    edit(1, { parent: id })
    await server.accept()
    source.insert(mine(7))
    await advance(SETTLE_MS - 1)
    expect(server.requests).toHaveLength(1)
    await advance(1)
    expect(server.request(1).mutations[0]?.changes).toEqual({ parent: 7 })
  })

  test('K3: with an awaitSync, dependents wait for that instead', async () => {
    const { id, edit, source, server, syncs } = await inserting({ awaitSync: true })
    edit(id, { done: true })
    await server.accept()
    await advance(5 * SETTLE_MS)
    source.insert(mine(7))
    expect(await server.sent()).toHaveLength(1)
    await syncs.accept()
    expect(server.request(1).mutations[0]?.key).toBe(7)
  })

  test('K3: dependents do not wait for ever when awaitSync rejects', async () => {
    const { id, edit, server, syncs } = await inserting({ awaitSync: true })
    const dependent = edit(1, { parent: id })
    await server.accept()
    await syncs.refuse()
    await advance(SETTLE_MS)
    expect(dependent.error).toBeInstanceOf(DependencyError)
  })

  test.each(['together', 'one by one'])('K3: with several candidates, %s, dependents fail', async (how) => {
    const { todos, id, edit, source, server } = await inserting()
    const dependents = [edit(id, { done: true }), edit(1, { parent: id })]
    await server.accept()
    if (how === 'together') source.insert(mine(7), mine(8))
    else for (const key of [7, 8]) source.insert(mine(key))
    await advance(2 * SETTLE_MS)
    for (const { error } of dependents) expect(error).toBeInstanceOf(DependencyError)
    expect(server.requests).toHaveLength(1)
    expect(todos.data).toEqual([row(1), mine(7), mine(8)])
  })

  test('K3: with no candidate, those that would send a temp id fail, and the queue goes on', async () => {
    const { todos, id, edit, server } = await inserting()
    const dependents = [edit(id, { done: true }), edit(1, { parent: id })]
    const unrelated = todos.insert(row(2))
    await server.accept()
    await advance(SETTLE_MS)
    for (const { error } of dependents) expect(error).toBeInstanceOf(DependencyError)
    expect(ids(server.open().map(({ transaction }) => transaction))).toEqual([unrelated.id])
  })

  test('K3: so does one that is written long after', async () => {
    const { id, edit, server } = await inserting()
    await server.accept()
    await advance(10 * SETTLE_MS)
    const late = edit(1, { parent: id })
    await advance(SETTLE_MS)
    expect(late.error).toBeInstanceOf(DependencyError)
  })

  test('K3: a delete that would follow a match by values fails, and the row shows', async () => {
    const { todos, id, source, server } = await inserting()
    const removal = todos.delete(id)
    await server.accept()
    source.insert(mine(7))
    await advance(SETTLE_MS)
    expect(removal.error).toBeInstanceOf(DependencyError)
    expect(todos.data).toEqual([row(1), mine(7)])
  })

  test('K3: a delete of the real row, written once it shows, is sent', async () => {
    const { todos, source, server } = await inserting()
    await server.accept()
    source.insert(mine(7))
    todos.delete(7)
    await advance(SETTLE_MS)
    expect(server.request(1).mutations).toMatchObject([{ type: 'delete', key: 7 }])
  })

  test.each([{}, { key: 'task' }])(
    'K3: the rest are sent: writes to a row inserted with %j',
    async (options) => {
      const { todos, edit, server } = await setup({ rows: [] })
      todos.insert({ text: 'mine' }, options)
      const [inserted = {}] = todos.data
      edit(inserted, { done: true })
      todos.delete(inserted)
      await server.accept()
      await advance(SETTLE_MS)
      expect((await server.accept()).mutations[0]?.modified).toEqual({ text: 'mine', done: true })
      expect((await server.accept()).mutations[0]?.type).toBe('delete')
      expect(todos.data).toEqual([])
    },
  )

  test('K1, K3: an explicit key that equals the id is not temporary', async () => {
    const { todos, edit, server } = await setup()
    todos.insert(row(2), { key: 2 })
    edit(2, { a: 1 })
    await server.accept()
    expect(server.requests).toHaveLength(2)
  })

  test('A3: an unconfirmed temp row stays while the source is silent', async () => {
    const { todos, id, source, server } = await inserting()
    await server.accept()
    source.update(1, { a: 1 })
    await advance(60 * SETTLE_MS)
    expect(ids(todos.data)).toEqual([1, id])
  })

  test('A3: any new source row takes an unconfirmed temp row away after settleMs', async () => {
    const { todos, id, source, server } = await inserting()
    await server.accept()
    source.insert({ id: 7, text: 'MINE' })
    await advance(SETTLE_MS - 1)
    expect(todos.get(id)).toBeDefined()
    await advance(1)
    expect(ids(todos.data)).toEqual([1, 7])
  })

  test('A2: the temp row goes when awaitSync resolves, matched or not', async () => {
    const { todos, source, server, syncs } = await inserting({ awaitSync: true })
    await server.accept()
    source.insert({ id: 7, text: 'MINE' })
    await syncs.accept()
    expect(ids(todos.data)).toEqual([1, 7])
  })
})
