import { SanguineError, type Change } from '@sanguine/optimistic'
import { createQuerySync } from '@sanguine/query-adapter'
import { expect, test } from 'vitest'
import { z } from 'zod'
import { advance, KEY, setup, texts, watch, world, type Todo } from './kit.js'

test('the rows are the data after select, and the cache keeps the whole response', async () => {
  const parts = world()
  const queryFn = async () => ({ items: await parts.api.list(), total: 3 })
  const { todos, cached } = await watch(setup({ queryFn, select: (data: any) => data.items }, {}, parts))
  expect([texts(todos), cached().total]).toEqual(['a b c', 3])
})

test('V5, V6: a refetch changes only the rows that differ, and takes the order', async () => {
  const { api, sync, todos } = await watch(setup())
  const [a] = todos.data
  const notifications: Change<Todo>[][] = []
  todos.subscribe((changes) => notifications.push(changes))
  void sync.refetch()
  await advance(100)
  expect(notifications).toEqual([])

  api.rows = [{ id: 4, text: 'd' }, { id: 2, text: 'B' }, api.rows[0]!]
  void sync.refetch()
  await advance(100)
  expect(texts(todos)).toBe('d B a')
  expect(todos.get(1)).toBe(a)
  expect(notifications.map((changes) => changes.map(({ type, key }) => `${type} ${key}`).sort())).toEqual([
    ['delete 3', 'insert 4', 'update 2'],
  ])
})

test('one object is one row, under its id, and null is none', async () => {
  const { queryClient, todos } = await watch(setup({ queryFn: () => ({ id: 7, text: 'me' }) }))
  expect([...todos.state]).toEqual([[7, { id: 7, text: 'me' }]])
  queryClient.setQueryData(KEY, null)
  expect([todos.status, todos.size]).toEqual(['ready', 0])
})

test.each([true, false])(
  "an object without an id keeps the collection's id as its key (confirmed: %s)",
  async (confirms) => {
    const { client, queryClient } = world()
    let stored = { items: 1, coupon: '' }
    let reads = 0
    const sync = createQuerySync({ queryClient, queryKey: KEY, queryFn: () => (reads++, stored) })
    const update = async ([row]: (typeof stored)[]) => ((stored = row!), confirms && { confirmed: [row] })
    const cart = client.collection({ id: 'cart', sync, mutationFn: { update } })
    cart.subscribe(() => {})
    await advance()

    const write = cart.update(cart.data[0]!, { delayMs: 500 }, (draft) => (draft.coupon = 'SPRING'))
    stored = { ...stored, items: 2 }
    await sync.refetch()
    expect([...cart.state]).toEqual([['cart', { items: 2, coupon: 'SPRING' }]])
    await advance(1000)
    expect([write.state, reads]).toEqual(['completed', confirms ? 2 : 3])
    expect([...cart.state]).toEqual([['cart', { items: 2, coupon: 'SPRING' }]])
    expect(queryClient.getQueryData(KEY)).toEqual({ items: 2, coupon: 'SPRING' })
  },
)

test("K1: the collection's key option applies, and 1 is not '1'", async () => {
  const queryFn = () => [
    { id: 1, text: 1 },
    { id: 1, text: '1' },
  ]
  const { todos } = await watch(setup({ queryFn }, { key: 'text' }))
  expect([...todos.state.keys()]).toEqual([1, '1'])
})

test.each([
  ['a string', 'Not found', "the query's data is a string"],
  ['a Response', new Response(), "the query's data is an instance of Response"],
  ['a Map', new Map(), "the query's data is an instance of Map"],
  ['numbers', [1, 2], "item 0 of the query's data is a number"],
  ['a null row', [{ id: 1 }, null], "item 1 of the query's data is null"],
  ['nested arrays', [[{ id: 1 }]], "item 0 of the query's data is an array"],
  ['rows without keys', [{ slug: 'a' }], "item 0 of the query's data has no key"],
  ['a repeated key', [{ id: 'x' }, { id: 'x' }], 'the query\'s data repeats the key "x"'],
])('%s gets a clear error, and good data clears it', async (_, data, message) => {
  const { queryClient, todos } = setup({ queryFn: () => data })
  const error = await todos.preload().catch((error: unknown) => error)
  expect(error).toBeInstanceOf(SanguineError)
  expect((error as Error).message).toContain(`Collection "todos": ${message}`)
  queryClient.setQueryData(KEY, [{ id: 1, text: 'good' }])
  expect([todos.status, texts(todos)]).toEqual(['ready', 'good'])
})

test('bad data in a refetch leaves the rows, and an accepted write, as they were', async () => {
  const { api, todos, seen } = await watch(setup())
  api.rows.push({ id: 3, text: 'again' })
  const write = todos.update(1, (draft) => (draft.text = 'A'))
  await advance(500)
  expect([todos.status, write.state]).toEqual(['error', 'persisting'])
  api.rows.pop()
  await advance(1000)
  expect([todos.status, write.state, seen]).toEqual(['ready', 'completed', ['A b c']])
})

test('a select that throws, or gives nothing, is the error of the collection', async () => {
  const thrown = new Error('No such field')
  const select = () => {
    throw thrown
  }
  expect((await watch(setup({ select }))).todos.error).toBe(thrown)
  const { todos } = await watch(setup({ select: (data: any) => data.items }))
  expect(String(todos.error)).toContain("the query's data is undefined")
})

test('D6: with parseSynced, fetched and confirmed rows pass the schema once, and the cache keeps them raw', async () => {
  const { client, queryClient, cached, errors } = world()
  const queryFn = (): any => [
    { id: '1', cents: 100 },
    { id: '2', cents: 200 },
  ]
  const prices = client.collection({
    id: 'prices',
    schema: z.object({ id: z.coerce.number(), cents: z.number().transform((cents) => cents / 100) }),
    parseSynced: true,
    sync: createQuerySync({ queryClient, queryKey: KEY, queryFn }),
    mutationFn: { update: async () => ({ confirmed: [{ id: '1', cents: 500 }] }) },
  })
  prices.subscribe(() => {})
  await advance()
  await prices.update(1, (draft) => (draft.cents = 4)).completed
  expect(prices.data).toEqual([
    { id: 1, cents: 5 },
    { id: 2, cents: 2 },
  ])
  expect([cached()[0], errors]).toEqual([{ id: '1', cents: 500 }, []])
})
