import { tempNumber } from '@sanguine/optimistic'
import { createQuerySync } from '@sanguine/query-adapter'
import { expect, test } from 'vitest'
import { advance, Api, KEY, setup, texts, watch, world, type Todo } from './kit.js'

const confirming = (words?: string) => world(Object.assign(new Api(words), { confirms: true }))

/** An update, a delete, an append and a prepend of two rows. */
function writeEachKind({ todos }: ReturnType<typeof setup>) {
  return [
    todos.update(1, (draft) => (draft.text = 'A')),
    todos.delete(2),
    todos.insert({ id: tempNumber(), text: 'z' }),
    todos.insert(
      [
        { id: tempNumber(), text: 'x' },
        { id: tempNumber(), text: 'y' },
      ],
      { position: 'start' },
    ),
  ]
}
const AS_WRITTEN = ['A b c', 'A c', 'A c z', 'x y A c z']

test('K2: confirmed rows cost no refetch, and go into the cached array, which stays as fresh as it was', async () => {
  const parts = await watch(setup({}, {}, confirming()))
  const { api, queryClient, todos, cached, isStale, seen } = parts
  const { dataUpdatedAt } = queryClient.getQueryState(KEY)!
  const untouched = cached()[2]
  const writes = writeEachKind(parts)
  await advance(100)
  expect(writes.every(({ state }) => state === 'completed')).toBe(true)
  await advance(60_000)
  expect([seen, api.reads, isStale()]).toEqual([AS_WRITTEN, 1, false])
  expect(cached()).toEqual(todos.data)
  expect(cached().map(({ id }: Todo) => id)).toEqual([102, 103, 1, 3, 101])
  expect(cached()[3]).toBe(untouched)
  expect(queryClient.getQueryState(KEY)!.dataUpdatedAt).toBe(dataUpdatedAt)
})

test('rows in an envelope are updated there, and it goes stale only when its total may be wrong', async () => {
  const parts = confirming()
  const queryFn = async () => ({ data: { items: await parts.api.list() }, total: 3 })
  const select = (response: any) => response.data.items
  const { todos, cached, isStale, api } = await watch(setup({ queryFn, select }, {}, parts))
  todos.update(1, (draft) => (draft.text = 'A'))
  await advance(1000)
  expect([cached(), isStale()]).toEqual([{ data: { items: api.rows }, total: 3 }, false])
  todos.insert({ id: 4, text: 'd' })
  await advance(1000)
  expect([cached(), isStale(), api.reads]).toEqual([{ data: { items: api.rows }, total: 3 }, true, 1])
})

test("a row that an update takes out of select's filter leaves, and joins the collection that selects it", async () => {
  const select = (rows: Todo[]) => rows.filter(({ done }) => !done)
  const { api, client, queryClient, todos } = await watch(
    setup({ select, staleTime: Infinity }, {}, confirming()),
  )
  const sync = createQuerySync({
    queryClient,
    queryKey: KEY,
    queryFn: api.list,
    staleTime: Infinity,
    select: (rows) => rows.filter(({ done }) => done),
  })
  const finished = client.collection({ id: 'finished', sync })
  finished.subscribe(() => {})
  todos.update(1, (draft) => (draft.done = true))
  await advance(1000)
  expect([texts(todos), texts(finished), api.reads]).toEqual(['b c', 'a', 1])
})

test('where select makes its own rows, the cache is left alone and marked stale, and the writes stay', async () => {
  const parts = confirming()
  const queryFn = async () => (await parts.api.list()).map(({ id, text }) => [id, text])
  const select = (pairs: any[]) => pairs.map(([id, text]) => ({ id, text }))
  const watched = await watch(setup({ queryFn, select, staleTime: Infinity }, { gcTime: 1000 }, parts))
  const { api, todos, cached, isStale, seen, leave } = watched
  const before = cached()
  writeEachKind(watched)
  await advance(60_000)
  expect([seen, api.reads, isStale()]).toEqual([AS_WRITTEN, 1, true])
  expect(cached()).toBe(before)

  leave()
  await advance(1000)
  expect(todos.status).toBe('idle')
  api.rows = [{ id: 1, text: 'newer' }]
  todos.subscribe(() => {})
  expect(texts(todos)).toBe('x y A c z')
  await advance(100)
  expect([texts(todos), isStale()]).toEqual(['newer', false])
})

test.each([
  ['the rows themselves', undefined],
  ['copies', (rows: Todo[]) => rows.map((row) => ({ ...row }))],
])('A1: an older fetch undoes no confirmed write, and a newer one wins (%s)', async (_, select) => {
  const parts = await watch(setup({ select }, {}, confirming()))
  const { api, sync, todos, cached, seen } = parts
  api.readMs = 1000
  api.rows[2] = { id: 3, text: 'C' }
  void sync.refetch()
  writeEachKind(parts)
  await advance(60_000)
  expect([seen, api.reads]).toEqual([[...AS_WRITTEN, 'x y A C z'], 2])
  expect(texts({ data: cached() })).toBe(select ? 'a b C' : 'x y A C z')

  api.rows = new Api().rows
  void sync.refetch()
  await advance(1000)
  expect(texts(todos)).toBe('a b c')
})

test('a cancelled fetch, which reverts the cache, undoes no confirmed write', async () => {
  const parts = await watch(setup({}, {}, confirming()))
  parts.api.readMs = 1000
  void parts.sync.refetch()
  writeEachKind(parts)
  await advance(500)
  await parts.queryClient.cancelQueries()
  expect([parts.seen, texts({ data: parts.cached() })]).toEqual([AS_WRITTEN, 'x y A c z'])
})

test('a write that is confirmed before the first load keeps its place, and the collection waits for that load', async () => {
  const { api, todos, cached } = setup({}, {}, confirming())
  api.readMs = 1000
  const write = todos.insert({ id: tempNumber(), text: 'z' })
  await advance(500)
  expect([todos.status, texts(todos)]).toEqual(['loading', 'z'])
  await advance(5000)
  expect([write.state, texts(todos), api.reads]).toEqual(['completed', 'a b c z', 1])
  expect(cached()).toEqual(api.rows)
})

test('a later setQueryData has the last word', async () => {
  const { queryClient, todos } = await watch(setup({}, {}, confirming()))
  todos.update(1, (draft) => (draft.text = 'A'))
  await advance(100)
  queryClient.setQueryData(KEY, [{ id: 1, text: 'set' }])
  expect(texts(todos)).toBe('set')
})

test('rows that came through receive outlast a confirmed write', async () => {
  const { todos } = await watch(setup({}, {}, confirming()))
  todos.receive([{ type: 'update', key: 3, value: { text: 'pushed' } }])
  todos.insert({ id: tempNumber(), text: 'x' }, { position: 'start' })
  await advance(100)
  expect(texts(todos)).toBe('x a b pushed')
})

test('a confirmed insert whose delete is undone comes back', async () => {
  const { todos } = await watch(setup({}, {}, confirming()))
  todos.insert({ id: 4, text: 'd' })
  const removal = todos.delete(4, { delayMs: 1000 })
  await advance(500)
  await removal.cancel()
  expect(texts(todos)).toBe('a b c d')
})

test('a confirmed update of a row whose insert still waits for its refetch keeps the row', async () => {
  const { api, todos, seen } = await watch(setup())
  api.readMs = 1000
  todos.insert({ id: 4, text: 'd' })
  await advance(30)
  api.confirms = true
  todos.update(4, (draft) => (draft.text = 'D'))
  await advance(5000)
  expect(seen).toEqual(['a b c d', 'a b c D'])
})

test('a transaction with a row left unconfirmed refetches', async () => {
  const persist = async () => ({ confirmed: [{ id: 1, text: 'A' }, undefined] })
  const { api, todos } = await watch(setup({}, { mutationFn: { persist } }))
  todos.update([1, 2], (drafts) => drafts.forEach((draft) => (draft.done = true)))
  await advance(1000)
  expect(api.reads).toBe(2)
})

test('V8: each run of per-operation handlers confirms its own rows', async () => {
  const { api, client, todos, seen } = await watch(setup({}, {}, confirming()))
  client.transact(() => {
    todos.insert({ id: 4, text: 'd' })
    todos.update(1, (draft) => (draft.text = 'A'))
  })
  await advance(1000)
  expect([seen, api.reads]).toEqual([['A b c d'], 1])
})

test('an action refetches only the collection whose rows it did not confirm', async () => {
  const { api, client, queryClient, todos } = await watch(setup())
  const other = new Api('x')
  const tags = client.collection({
    id: 'tags',
    sync: createQuerySync({ queryClient, queryKey: ['tags'], queryFn: other.list }),
  })
  tags.subscribe(() => {})
  await advance(100)
  client.action({
    name: 'tag',
    apply: () => (
      todos.update(1, (draft) => (draft.text = 'A')),
      tags.delete(1),
      tags.insert({ id: 2, text: 'y' })
    ),
    persist: async () => ((other.rows = [{ id: 2, text: 'Y' }]), { confirmed: [{ id: 1, text: 'A!' }] }),
  })()
  await advance(1000)
  expect([texts(todos), api.reads, texts(tags), other.reads]).toEqual(['A! b c', 1, 'Y', 2])
})

test('V6: a confirmed append stays after an earlier one that a fetch brings', async () => {
  const { api, todos, seen } = await watch(setup())
  api.readMs = 1000
  todos.insert({ id: tempNumber(), text: 'd' })
  await advance(200)
  api.confirms = true
  todos.insert({ id: tempNumber(), text: 'e' })
  await advance(5000)
  expect(seen).toEqual(['a b c d', 'a b c d e'])
})
