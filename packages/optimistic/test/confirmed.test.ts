import { RetriableError, tempId, tempNumber } from '@sanguine/optimistic'
import { expect, test, vi } from 'vitest'
import { advance, ids, row, setup, type Row } from './kit/index.js'

test('K2: they replace the optimistic values, by position', async () => {
  const { client, todos, edit, server } = await setup({ rows: [row(1), row(2)] })
  client.transact(() => {
    todos.delete(2)
    todos.insert([row(3), row(4, { draft: true })])
    edit(1, { a: 1 })
  })
  await server.accept({ confirmed: [undefined, undefined, row(4, { b: 4 }), row(1, { a: 10, b: 1 })] })
  expect(todos.data).toStrictEqual([row(1, { a: 10, b: 1 }), row(3), row(4, { b: 4 })])
})

test('K2: a row confirmed for a delete does not bring it back', async () => {
  const { todos, server } = await setup()
  todos.delete(1)
  await server.accept({ confirmed: [row(1)] })
  expect(todos.data).toEqual([])
})

test('K2: later pending edits replay over the confirmed row', async () => {
  const { todos, edit, server } = await setup()
  edit(1, { a: 1 })
  edit(1, { b: 2 })
  await server.accept({ confirmed: [row(1, { a: 10, version: 2 })] })
  expect(todos.get(1)).toEqual(row(1, { a: 10, b: 2, version: 2 }))
  expect(server.request(1).mutations[0]?.modified).toEqual(todos.get(1))
})

test('K2, V2: a confirmed update does not hide what the source then writes to other fields', async () => {
  const { todos, edit, server, source } = await setup()
  edit(1, { a: 1 })
  await server.accept({ confirmed: [row(1, { a: 1 })] })
  source.update(1, { b: 5 })
  expect(todos.get(1)).toEqual(row(1, { a: 1, b: 5 }))
})

test.each([true, 'yes', null, [], [null], [5], [row(2), row(3)]].map((confirmed) => [confirmed]))(
  'K2, A1: a result with confirmed = %j still accepts the write',
  async (confirmed) => {
    const { todos, server } = await setup()
    const transaction = todos.insert(row(2))
    await server.accept({ confirmed })
    expect(transaction.state).toBe('completed')
    expect(todos.data).toEqual([row(1), row(2)])
  },
)

test.each<[string, () => Row]>([
  ['a tempId', () => ({ id: tempId() })],
  ['a tempNumber', () => ({ id: tempNumber() })],
  ['no id', () => ({})],
  ["an id of the app's own", () => ({ id: 'mine' })],
])('K2: a row with %s moves to its real key in one step, and keeps its place', async (_, fields) => {
  const { todos, server, source, seen } = await setup()
  todos.insert({ ...fields(), a: 0, b: 0 }, { position: 'start' })
  const [before = {}] = todos.data
  const [tempKey, stable] = [todos.keyOf(before), todos.stableKey(before)]
  seen.forget()
  await server.accept({ confirmed: [row(7)] })
  expect(seen.events).toEqual([
    [{ type: 'update', key: 7, previousKey: tempKey, previous: before, value: row(7) }],
  ])
  source.insert(row(7))
  source.update(7, { b: 1 })
  await advance(5000)
  expect(ids(todos.data)).toEqual([7, 1])
  expect(todos.data.map(todos.stableKey)).toEqual([stable, 1])
  expect([...todos.state.keys()]).toEqual([7, 1])
})

test('K2: the temp key and the temp row still answer', async () => {
  const { todos, edit, server, source } = await setup({ rows: [] })
  const id = tempId()
  todos.insert(row(id))
  const [before = {}] = todos.data
  const listener = vi.fn()
  todos.subscribeRow(id, listener)
  await server.accept({ confirmed: [row(7)] })
  source.insert(row(7))
  await advance(5000)
  expect(listener).toHaveBeenCalled()
  listener.mockClear()
  source.update(7, { b: 1 })
  expect(listener).toHaveBeenCalledOnce()
  expect(edit(before, { a: 1 }).mutations[0]?.key).toBe(7)
  expect(todos.get(id)).toEqual(row(7, { a: 1, b: 1 }))
  expect(todos.statusOf(id)).toBe('pending')
  expect(todos.delete(id).mutations[0]?.key).toBe(7)
})

test('K2: queued transactions follow the row', async () => {
  const { todos, edit, server, seen } = await setup({ rows: [] })
  const id = tempId()
  todos.insert(row(id))
  edit(id, { a: 1 })
  await server.accept({ confirmed: [row(7, { b: 2 })] })
  expect(todos.data).toEqual([row(7, { a: 1, b: 2 })])
  expect(server.request(1).mutations).toMatchObject([
    { key: 7, original: { id: 7 }, modified: row(7, { a: 1, b: 2 }), changes: { a: 1 } },
  ])
  expect(seen.frames.map(({ length }) => length)).toEqual([1, 1, 1])
})

test.each([tempId(), undefined])(
  'K2: a queued delete follows the row, which never shows again',
  async (id) => {
    const { todos, server, source, seen } = await setup({ rows: [], perOperation: true })
    todos.insert(id ? row(id) : { a: 0, b: 0 })
    todos.delete([...todos.data])
    seen.forget()
    await server.accept({ confirmed: [row(7)] })
    source.insert(row(7))
    expect((await server.accept()).rows).toEqual([row(7)])
    source.delete(7)
    expect(seen.events).toEqual([])
  },
)

test.each([tempId, tempNumber])('K2: a %o is replaced wherever it stands in pending rows', async (make) => {
  const { todos, edit, add, server } = await setup()
  const notes = add('notes')
  const id = make()
  const links = (to: unknown) => ({ to, deep: [{ to }], set: new Set([to]), map: new Map([[to, to]]) })
  todos.insert(row(id))
  notes.collection.insert({ id: 1, ...links(id) })
  edit(1, links(id))
  const before = notes.collection.get(1)
  await server.accept({ confirmed: [row(7)] })
  expect(notes.collection.data).toEqual([{ id: 1, ...links(7) }])
  expect(todos.get(1)).toEqual(row(1, links(7)))
  expect((await server.accept()).mutations[0]?.modified).toEqual({ id: 1, ...links(7) })
  expect((await server.accept()).mutations[0]?.changes).toEqual(links(7))
  expect(before).toEqual({ id: 1, ...links(id) })
  expect(notes.seen.misfits).toEqual([])
})

test('K2: a temp id is replaced where it is the name of a field', async () => {
  const { todos, server } = await setup({ rows: [{ id: 1, votes: {} }] })
  const id = tempId()
  todos.insert(row(id))
  todos.update(1, (draft) => (draft.votes[id] = true))
  todos.insert({ id: 2, votes: { [id]: true } })
  await server.accept({ confirmed: [row('real')] })
  expect((await server.accept()).mutations[0]?.changes).toEqual({ votes: { real: true } })
  expect((await server.accept()).mutations[0]?.modified).toEqual({ id: 2, votes: { real: true } })
})

test('K2: it is replaced in later writes', async () => {
  const { todos, edit, server, source } = await setup()
  const id = tempId()
  todos.insert(row(id))
  await server.accept({ confirmed: [row(7)] })
  source.insert(row(7))
  await advance(60_000)
  todos.insert(row(2, { parent: id }))
  edit(1, { parent: id })
  expect([todos.get(1)?.parent, todos.get(2)?.parent]).toEqual([7, 7])
  expect(edit(1, { parent: id }).state).toBe('completed')
  expect((await server.accept()).mutations[0]?.modified?.parent).toBe(7)
})

test('K2: a pending row whose composite key holds the temp id moves too', async () => {
  const { todos, add, server } = await setup()
  const labels = add('labels', [], { key: ['todo', 'label'] })
  const id = tempId()
  todos.insert(row(id))
  labels.collection.insert({ todo: id, label: 'bug' })
  await server.accept({ confirmed: [row(7)] })
  const real = { todo: 7, label: 'bug' }
  expect((await server.accept()).mutations[0]).toMatchObject({
    key: labels.collection.keyOf(real),
    modified: real,
  })
  labels.source.insert(real)
  expect(labels.collection.data).toEqual([real])
  expect(labels.seen.misfits).toEqual([])
})

test("K2: a row whose own key is another row's temp id moves with it", async () => {
  const { todos, add, server } = await setup()
  const details = add('details', [], { key: 'todo' }).collection
  const id = tempId()
  todos.insert(row(id))
  details.insert({ todo: id })
  await server.accept({ confirmed: [row(7)] })
  expect([...details.state]).toEqual([[7, { todo: 7 }]])
  expect((await server.accept()).mutations[0]?.key).toBe(7)
})

test('K2: it is replaced in other rows of the same transaction', async () => {
  const { todos, server } = await setup({ rows: [] })
  const id = tempId()
  todos.insert([row(id), row(2, { parent: id })])
  await server.accept({ confirmed: [row(7)] })
  expect(todos.data).toEqual([row(7), row(2, { parent: 7 })])
})

test('K2: a chain of temp ids resolves link by link, through retries', async () => {
  const { todos, server } = await setup({ rows: [] })
  const [first, second] = [tempId(), tempNumber()]
  todos.insert(row(first))
  todos.insert(row(second, { parent: first }))
  todos.insert(row(9, { path: [first, second] }))
  await server.accept({ confirmed: [row(7)] })
  await server.refuse(new RetriableError('Busy'))
  await advance(2000)
  await server.accept({ confirmed: [row(8, { parent: 7 })] })
  expect(server.request(2).mutations[0]?.modified).toEqual(row(second, { parent: 7 }))
  expect(server.request(3).mutations[0]?.modified).toEqual(row(9, { path: [7, 8] }))
})

test('K2: an ordinary key that moved is not replaced in other rows', async () => {
  const { todos, edit, server } = await setup()
  todos.insert(row(5))
  edit(1, { a: 5 })
  await server.accept({ confirmed: [row(7)] })
  expect((await server.accept()).mutations[0]?.changes).toEqual({ a: 5 })
})

test('K2: an ordinary key that moved is free for another row', async () => {
  const { todos, edit, server, source } = await setup({ rows: [] })
  todos.insert(row(5))
  await server.accept({ confirmed: [row(7)] })
  source.insert(row(7), row(5, { b: 5 }))
  edit(5, { a: 1 })
  expect(todos.data).toEqual([row(7), row(5, { a: 1, b: 5 })])
  expect(new Set(todos.data.map(todos.stableKey)).size).toBe(2)
})

test('K2: a row that is confirmed as one that exists merges with it', async () => {
  const { todos, server } = await setup()
  todos.insert(row(tempId(), { a: 1 }))
  await server.accept({ confirmed: [row(1, { a: 1 })] })
  expect(todos.data).toEqual([row(1, { a: 1 })])
})

test('K2: an update whose confirmed row has another key moves the row', async () => {
  const { todos, edit, server, source } = await setup({ rows: [row('old'), row(2)] })
  edit('old', { a: 1 })
  await server.accept({ confirmed: [row('new', { a: 1 })] })
  expect(todos.data).toEqual([row('new', { a: 1 }), row(2)])
  source.commit([
    { type: 'delete', key: 'old' },
    { type: 'insert', value: row('new', { a: 1 }) },
  ])
  expect(todos.data).toEqual([row('new', { a: 1 }), row(2)])
})

test('K2, A3: a confirmed row that has no id either is not shown beside its echo for good', async () => {
  const { todos, server, source } = await setup({ rows: [] })
  todos.insert({ text: 'mine' })
  await server.accept({ confirmed: [{ text: 'MINE' }] })
  source.insert({ text: 'MINE' })
  await advance(5000)
  expect(todos.data).toEqual([{ text: 'MINE' }])
})

test('K2, A3: a real row that the source made and deleted before the answer does not stay', async () => {
  const { todos, server, source } = await setup({ rows: [] })
  todos.insert(row(tempId()))
  await advance(0)
  source.insert(row(7))
  source.delete(7)
  await server.accept({ confirmed: [row(7)] })
  await advance(5000)
  expect(todos.data).toEqual([])
})

test('K2, V2: a confirmed row that arrives late does not hide a newer value of another field', async () => {
  const { todos, edit, server, source } = await setup()
  edit(1, { a: 1 })
  await advance(0)
  source.update(1, { a: 1, b: 1 })
  source.update(1, { b: 2 })
  await server.accept({ confirmed: [row(1, { a: 1, b: 1 })] })
  await advance(1000)
  expect(todos.get(1)).toEqual(row(1, { a: 1, b: 2 }))
})

test('K2, A3: a confirmed insert under its own key stays until the source has it', async () => {
  const { todos, server, source } = await setup({ rows: [] })
  todos.insert(row(tempId()))
  await advance(0)
  source.insert(row(8, { a: 8 }))
  await server.accept({ confirmed: [row(7)] })
  await advance(5000)
  expect(ids(todos.data).sort()).toEqual([7, 8])
})
