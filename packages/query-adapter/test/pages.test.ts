import { tempNumber } from '@sanguine/optimistic'
import { createInfiniteQuerySync, infiniteQueryOf } from '@sanguine/query-adapter'
import { describe, expect, test } from 'vitest'
import { advance, Api, KEY, outage, setupPages, texts, watch, world, type Todo } from './kit.js'

async function withTwoPages(options?: object) {
  const parts = await watch(setupPages(options))
  void parts.sync.fetchNextPage()
  await advance(100)
  parts.seen.length = 0
  return parts
}

describe('paging', () => {
  test('fetchNextPage adds pages until there are none, and subscribers see each state', async () => {
    const { api, todos, seen } = await watch(setupPages())
    const query = infiniteQueryOf(todos)
    const states: string[] = []
    query.subscribe(() => {
      const state = query.isFetchingNextPage ? 'loading' : query.hasNextPage ? 'more' : 'end'
      if (state !== states.at(-1)) states.push(state)
    })
    for (let page = 2; page <= 3; page++) {
      void query.fetchNextPage()
      await advance(100)
    }
    expect(seen).toEqual(['a b c d e f', 'a b c d e f g h'])
    expect(states).toEqual(['loading', 'more', 'loading', 'end'])
    await query.fetchNextPage()
    expect(api.reads).toBe(3)
  })

  test('calls that overlap load one page, and one during the first load loads no other', async () => {
    const { api, sync, todos } = setupPages()
    todos.subscribe(() => {})
    expect(sync.hasNextPage).toBe(false)
    void sync.fetchNextPage()
    await advance(500)
    expect([texts(todos), sync.hasNextPage]).toEqual(['a b c', true])
    for (let call = 0; call < 3; call++) {
      void sync.fetchNextPage()
      await advance(20)
    }
    await advance(500)
    expect([texts(todos), api.reads]).toEqual(['a b c d e f', 2])
  })

  test('a page that fails keeps the rows, and can be asked for again', async () => {
    const { api, sync, todos } = await watch(setupPages())
    api.readError = outage()
    const page = sync.fetchNextPage()
    await advance(100)
    await page
    expect([todos.error, texts(todos), sync.isFetchingNextPage]).toEqual([api.readError, 'a b c', false])
    api.readError = undefined
    void sync.fetchNextPage()
    await advance(100)
    expect([todos.status, texts(todos)]).toEqual(['ready', 'a b c d e f'])
  })

  test('fetchPreviousPage prepends, and maxPages drops the far page', async () => {
    const getPreviousPageParam = ({ start }: any) => (start ? start - 3 : null)
    const { sync, todos } = await withTwoPages({ initialPageParam: 3, maxPages: 2, getPreviousPageParam })
    expect([texts(todos), sync.hasPreviousPage]).toEqual(['d e f g h', true])
    void sync.fetchPreviousPage()
    expect([sync.isFetchingPreviousPage, sync.isFetchingNextPage]).toEqual([true, false])
    await advance(100)
    expect([texts(todos), sync.hasPreviousPage, sync.hasNextPage]).toEqual(['a b c d e f', false, true])
  })

  test('a row that slides to the next page shows once, in its place, with its newer values', async () => {
    const { api, sync, todos } = await watch(setupPages())
    api.rows[2] = { id: 3, text: 'C' }
    api.rows.unshift({ id: 9, text: 'new' })
    void sync.fetchNextPage()
    await advance(100)
    expect([todos.status, texts(todos)]).toEqual(['ready', 'a b C d e'])
  })

  test('pages may have any shape, and select comes before rows', async () => {
    const { api, client, queryClient } = world()
    const sync = createInfiniteQuerySync({
      queryClient,
      queryKey: KEY,
      queryFn: async () => ({ connection: { edges: (await api.list()).map((node) => ({ node })) } }),
      initialPageParam: null,
      getNextPageParam: () => null,
      select: ({ pages }) => ({ pages: pages.map(({ connection }) => connection) }),
      rows: ({ edges }) => edges.map(({ node }) => node),
    })
    api.confirms = true
    const { todos } = await watch({
      api,
      todos: client.collection({ id: 'todos', sync, mutationFn: api.mutationFn }),
    })
    todos.update(1, (draft) => (draft.text = 'A'))
    await advance(1000)
    expect(queryClient.getQueryData<any>(KEY).pages[0].connection.edges[0].node.text).toBe('A')
    todos.delete(2)
    await advance(1000)
    expect([texts(todos), api.reads]).toEqual(['A c', 1])
  })

  test.each([
    [{ rows: (page: any) => page.rows }, 'rows gave undefined for page 0'],
    [{ rows: (page: any) => [...page.items, page.items[0]] }, 'repeats the key 1'],
    [{ select: (data: any) => data.pages }, 'has no pages'],
  ])('bad pages get a clear error: %#', async (options, message) => {
    const { todos } = await watch(setupPages(options))
    expect(String(todos.error)).toContain(message)
  })

  test.each(['rows', 'getNextPageParam'])('%s is required', (name) => {
    expect(() => setupPages({ [name]: undefined })).toThrow(`createInfiniteQuerySync needs ${name}`)
  })
})

describe.each([false, true])('writes (confirmed: %s)', (confirms) => {
  test('edits, deletes and prepends work on any page', async () => {
    const { api, client, todos, seen, cached } = await withTwoPages()
    api.confirms = confirms
    todos.update(5, (draft) => (draft.text = 'E'))
    todos.delete(4)
    todos.insert({ id: tempNumber(), text: 'x' }, { position: 'start' })
    await advance(5000)
    expect(seen).toEqual(['a b c d E f', 'a b c E f', 'x a b c E f'])
    expect([api.reads, client.transactions.list()]).toEqual([confirms ? 2 : 4, []])
    expect(cached().pages.flatMap((page: any) => page.items)).toEqual(todos.data)
  })

  test.each(['', 'a b c d'])('a prepend works on an empty cache (server: "%s")', async (words) => {
    const { api, todos } = setupPages({}, world(new Api(words)))
    api.confirms = confirms
    const write = todos.insert({ id: tempNumber(), text: 'x' }, { position: 'start' })
    const firsts = new Set()
    todos.subscribe(() => firsts.add(todos.data[0]?.text))
    await advance(5000)
    expect([write.state, [...firsts], todos.data[0]!.id]).toEqual(['completed', ['x'], 101])
    expect(texts(todos)).toBe(!words ? 'x' : confirms ? 'x a b c' : 'x a b')
  })

  test.each([0, 25])(
    'a page that begins %i ms after a write neither undoes it nor counts as its refetch',
    async (ms) => {
      const { api, sync, todos, seen, cached } = await watch(setupPages())
      api.confirms = confirms
      const write = todos.update(1, (draft) => (draft.text = 'A'))
      await advance(ms)
      void sync.fetchNextPage()
      await advance(5000)
      expect([write.state, seen]).toEqual(['completed', ['A b c', 'A b c d e f']])
      expect(cached().pages[0].items[0].text).toBe('A')
    },
  )
})

test("a page that is asked for during a write's refetch follows it, and cancels nothing", async () => {
  const { api, sync, todos } = await watch(setupPages())
  const write = todos.update(1, (draft) => (draft.text = 'A'))
  await advance(150)
  void sync.fetchNextPage()
  await advance(100)
  expect([write.state, sync.isFetchingNextPage]).toEqual(['completed', true])
  await advance(100)
  expect([texts(todos), api.reads]).toEqual(['A b c d e f', 3])
})

test('a confirmed row is kept out of a cached page whose length says whether there is another', async () => {
  const getNextPageParam = ({ items, start }: { items: Todo[]; start: number }) =>
    items.length === 3 ? start + 3 : null
  const { api, sync, todos, isStale } = await watch(setupPages({ getNextPageParam }))
  api.confirms = true
  todos.insert({ id: tempNumber(), text: 'x' }, { position: 'start' })
  await advance(100)
  expect([texts(todos), sync.hasNextPage, isStale()]).toEqual(['x a b c', true, true])
  void sync.fetchNextPage()
  await advance(100)
  expect([texts(todos), isStale()]).toEqual(['x a b c d e', true])
})

test('a confirmed delete does not empty a cached page whose last row gives the next parameter', async () => {
  const getNextPageParam = ({ items }: { items: Todo[] }) => items.at(-1)!.id
  const { api, sync, todos } = await watch(setupPages({ getNextPageParam }))
  api.confirms = true
  const write = todos.delete([1, 2, 3])
  await advance(100)
  expect([write.state, todos.status, todos.size, sync.hasNextPage]).toEqual(['completed', 'ready', 0, true])
})
