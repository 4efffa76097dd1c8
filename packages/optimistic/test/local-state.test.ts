import { tempId } from '@sanguine/optimistic'
import { expect, test } from 'vitest'
import { advance, flush, ids, row, setup } from './kit/index.js'

const local = () => setup({ config: { sync: undefined, mutationFn: undefined } })

test('with neither sync nor mutationFn, a write completes at once and stays', async () => {
  const { client, todos, edit } = await local()
  const written = [todos.insert([row(1), row(2), { text: 'no id' }]), edit(1, { a: 1 }), todos.delete(2)]
  expect(written.map(({ state }) => state)).toEqual(['completed', 'completed', 'completed'])
  await advance(600_000)
  expect(todos.data).toEqual([row(1, { a: 1 }), { text: 'no id' }])
  expect([todos.statusOf(1), client.transactions.list()]).toEqual(['synced', []])
})

test('S6: a delayed local write completes when its delay ends, and can be undone until then', async () => {
  const { todos } = await local()
  todos.insert([row(1), row(2)])
  const [kept, undone] = [todos.delete(1, { delayMs: 100 }), todos.delete(2, { delayMs: 100 })]
  await advance(99)
  expect(kept.state).toBe('pending')
  expect(await undone.cancel()).toBe(true)
  await advance(1)
  expect(kept.state).toBe('completed')
  expect(todos.data).toEqual([row(2)])
})

test('V3: a local write over a delayed one wins, whether that one ends or is cancelled', async () => {
  const { todos, edit } = await local()
  todos.insert([row(1), row(2)])
  const [ended, cancelled] = [1, 2].map((key) => edit(key, { a: 1, b: 1 }, { delayMs: Infinity }))
  for (const key of [1, 2]) edit(key, { a: 2 })
  ended?.commit()
  await cancelled?.cancel()
  await flush()
  expect(todos.data).toEqual([row(1, { a: 2, b: 1 }), row(2, { a: 2 })])
})

test('local writes wait neither for a pause nor for the queue', async () => {
  const { client, edit, add } = await setup()
  const drafts = add('drafts', [], { sync: undefined, mutationFn: undefined }).collection
  edit(1, { a: 1 })
  client.transactions.pause()
  const written = [drafts.insert(row(1)), drafts.insert(row(2), { delayMs: 100, position: 'start' })]
  await advance(100)
  expect(written.map(({ state }) => state)).toEqual(['completed', 'completed'])
  expect(ids(drafts.data)).toEqual([2, 1])
})

test('K2: a temp id in local state is replaced by later writes', async () => {
  const { todos, add, server } = await setup()
  const selection = add('selection', [], { sync: undefined, mutationFn: undefined }).collection
  const id = tempId()
  todos.insert(row(id))
  expect(selection.insert({ id: 'first', todo: id }).state).toBe('completed')
  await server.accept({ confirmed: [row(7)] })
  selection.insert({ id: 'second', todo: id })
  expect(selection.data.map(({ todo }) => todos.get(todo))).toEqual([row(7), row(7)])
  expect(selection.get('second')?.todo).toBe(7)
})

test('K2: a local row that is keyed by a temp id can still be edited once the id is real', async () => {
  const { todos, add, server } = await setup()
  const expanded = add('expanded', [], { sync: undefined, mutationFn: undefined }).collection
  const id = tempId()
  todos.insert(row(id))
  expanded.insert({ id, open: true })
  await server.accept({ confirmed: [row(7)] })
  expanded.update(id, (draft) => (draft.open = false))
  expect(expanded.data).toMatchObject([{ open: false }])
})

test('S7: debounced local writes join, and complete when the delay ends', async () => {
  const { client, todos, edit } = await local()
  todos.insert(row(1))
  const written = [edit(1, { a: 1 }, { debounceMs: 100 }), edit(1, { b: 2 }, { debounceMs: 100 })]
  expect(client.transactions.list()).toHaveLength(1)
  await advance(100)
  expect(written.map(({ state }) => state)).toEqual(['completed', 'completed'])
  expect([todos.data, client.transactions.list()]).toEqual([[row(1, { a: 1, b: 2 })], []])
})
