import { tempId } from '@sanguine/optimistic'
import { expect, test } from 'vitest'
import { advance, flush, ids, row, setup } from './kit/index.js'

const debounced = { debounceMs: 300 }

test('S7: 50 keystrokes make one request, which leaves debounceMs after the last', async () => {
  const { client, todos, edit, server } = await setup()
  const written = []
  for (let a = 1; a <= 50; a++) {
    written.push(edit(1, { a }, debounced))
    expect(todos.get(1)?.a).toBe(a)
    await advance(299)
  }
  expect(new Set(ids(written)).size).toBe(1)
  expect(client.transactions.list()).toHaveLength(1)
  expect(server.requests).toEqual([])
  await advance(1)
  expect((await server.accept()).mutations).toMatchObject([{ original: row(1), changes: { a: 50 } }])
  await Promise.all(written.map(({ completed }) => completed))
  expect(server.requests).toHaveLength(1)
})

test('S7: joined updates keep all their fields, and roll back together', async () => {
  const { todos, edit, server, errors } = await setup()
  edit(1, { a: 1 }, debounced)
  edit(1, { b: 2 }, debounced)
  await advance(300)
  expect((await server.refuse()).mutations[0]?.changes).toEqual({ a: 1, b: 2 })
  expect(todos.get(1)).toEqual(row(1))
  expect(errors).toHaveLength(1)
})

test('S7, V2: a join does not claim fields that the source changed in between', async () => {
  const { todos, edit, server, source } = await setup()
  edit(1, { a: 1 }, debounced)
  source.update(1, { b: 5 })
  edit(1, { a: 2 }, debounced)
  source.update(1, { b: 6 })
  await advance(300)
  expect(todos.get(1)).toEqual(row(1, { a: 2, b: 6 }))
  expect(server.request(0).mutations[0]?.changes).toEqual({ a: 2 })
})

test('S7, V2: going back to the first value is kept when the source has moved since', async () => {
  const { todos, edit, server, source } = await setup()
  edit(1, { a: 1 }, debounced)
  source.update(1, { a: 5 })
  edit(1, { a: 0 }, debounced)
  expect(todos.get(1)?.a).toBe(0)
  await advance(300)
  expect(server.request(0).mutations[0]?.changes).toEqual({ a: 0 })
})

test('S7: nested edits join by path, whichever is deeper', async () => {
  const { todos, edit, server } = await setup({ rows: [{ id: 1, x: { m: 0, n: 0 } }] })
  todos.update(1, debounced, (draft) => (draft.x.m = 1))
  edit(1, { x: null }, debounced)
  edit(1, { x: { k: 1 } }, debounced)
  todos.update(1, debounced, (draft) => (draft.x.j = 2))
  expect(todos.get(1)?.x).toStrictEqual({ k: 1, j: 2 })
  await advance(300)
  expect(server.request(0).mutations[0]?.changes).toStrictEqual({ x: { k: 1, j: 2 } })
})

test('S7: rows debounce apart', async () => {
  const { edit } = await setup({ rows: [row(1), row(2)] })
  const [first, other] = [edit(1, { a: 1 }, debounced), edit(2, { a: 1 }, debounced)]
  expect(other.id).not.toBe(first.id)
  expect(edit(1, { a: 2 }, debounced).id).toBe(first.id)
})

test("S7: an update joins only the row's newest transaction, and only a debounced one", async () => {
  const { todos, edit, server } = await setup()
  const written = [
    edit(1, { a: 1 }, debounced),
    edit(1, { a: 2 }),
    edit(1, { a: 3 }, debounced),
    edit(1, { a: 4 }, { delayMs: 300 }),
    edit(1, { a: 5 }, debounced),
  ]
  await advance(300)
  while (server.open().length > 0) await server.accept()
  expect(await server.sent()).toEqual(ids(written))
  expect(todos.get(1)?.a).toBe(5)
})

test.each([tempId(), 'uuid'])('S7: one that mentions %s, inserted since, does not join', async (id) => {
  const { todos, edit, server } = await setup()
  const first = edit(1, { a: 1 }, debounced)
  todos.insert(row(id))
  expect(edit(1, { parent: id }, debounced).id).not.toBe(first.id)
  await advance(300)
  await server.accept({ confirmed: [row(id === 'uuid' ? id : 7)] })
  await server.accept()
  expect((await server.accept()).mutations[0]?.changes).toEqual({ parent: id === 'uuid' ? id : 7 })
})

test('S7, K2: a join that brings in an earlier temp id waits for that insert', async () => {
  const { todos, edit, server } = await setup()
  const id = tempId()
  todos.insert(row(id), { delayMs: 5000 })
  const first = edit(1, { a: 1 }, debounced)
  expect(edit(1, { parent: id }, debounced).id).toBe(first.id)
  await advance(5000)
  await server.accept({ confirmed: [row(7)] })
  expect(server.request(1).mutations[0]?.changes).toEqual({ a: 1, parent: 7 })
})

test('S7, K2: typing goes on in one transaction while the row gets its real key', async () => {
  const { todos, edit, server } = await setup({ rows: [] })
  const id = tempId()
  todos.insert(row(id))
  const first = edit(id, { a: 1 }, debounced)
  await server.accept({ confirmed: [row(7)] })
  expect(ids([edit(7, { a: 2 }, debounced), edit(id, { b: 3 }, debounced)])).toEqual([first.id, first.id])
  await advance(300)
  expect(server.request(1).mutations).toMatchObject([{ key: 7, modified: row(7, { a: 2, b: 3 }) }])
})

test('S7: one that comes too late becomes a new transaction', async () => {
  const { edit, server } = await setup()
  const first = edit(1, { a: 1 }, debounced)
  await advance(300)
  const late = edit(1, { a: 2 }, debounced)
  await server.accept()
  await advance(300)
  expect(await server.sent()).toEqual([first.id, late.id])
  expect(server.requests.map(({ mutations }) => mutations[0]?.changes)).toEqual([{ a: 1 }, { a: 2 }])
})

test('S7: however close the race with the send, the last keystroke arrives', async () => {
  for (let ticks = 0; ticks < 30; ticks++) {
    const { edit, server } = await setup()
    const first = edit(1, { a: 1 }, debounced)
    await flush()
    first.commit()
    for (let tick = 0; tick < ticks; tick++) await Promise.resolve()
    edit(1, { a: 2 }, debounced)
    await advance(300)
    while (server.open().length > 0) await server.accept()
    expect(server.request(-1).mutations[0]?.changes).toEqual({ a: 2 })
  }
})

test('S7: cancel() takes back all that joined, and a keystroke right after it is kept', async () => {
  const { todos, edit, server } = await setup()
  edit(1, { a: 1 }, debounced)
  await flush()
  const cancelled = edit(1, { a: 2 }, debounced).cancel()
  edit(1, { b: 3 }, debounced)
  expect(await cancelled).toBe(true)
  await advance(300)
  expect(todos.get(1)).toEqual(row(1, { b: 3 }))
  expect(server.request(0).mutations[0]?.modified).toEqual(row(1, { b: 3 }))
})

test('S7, V7: a keystroke that throws leaves the transaction as it was', async () => {
  const { edit, server } = await setup()
  edit(1, { a: 1 }, debounced)
  expect(() => edit(1, { a: 2, id: 2 }, debounced)).toThrow()
  await advance(300)
  expect(server.request(0).mutations[0]?.changes).toEqual({ a: 1 })
})

test('S7, K4: a keystroke in the tick in which its insert is refused is not sent', async () => {
  const { client, todos, edit, server } = await setup({ rows: [] })
  const id = tempId()
  const insert = todos.insert(row(id))
  edit(id, { a: 1 }, debounced)
  await flush()
  server.request(0).reject(new Error('No'))
  edit(id, { a: 2 }, debounced)
  await advance(300)
  expect([server.requests.length, client.transactions.status.pending]).toEqual([1, 0])
  insert.retry()
  expect(todos.data).toEqual([row(id, { a: 2 })])
})

test('S7, V4: keystrokes that joined carry no field of a write that failed before them', async () => {
  const { edit, server, source } = await setup()
  edit(1, { a: 1 })
  edit(1, { b: 1 }, debounced)
  await server.refuse()
  edit(1, { b: 2 }, debounced)
  source.delete(1)
  await advance(300)
  expect(server.request(1).mutations[0]?.modified).toEqual(row(1, { b: 2 }))
})
