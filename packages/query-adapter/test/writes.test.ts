import { MemoryStore, tempNumber } from '@sanguine/optimistic'
import { createQuerySync } from '@sanguine/query-adapter'
import { onlineManager } from '@tanstack/query-core'
import { describe, expect, test } from 'vitest'
import { advance, Api, KEY, outage, setup, sleep, texts, watch, world, type Todo } from './kit.js'

const rename = (text: string) => (draft: Todo) => (draft.text = text)

describe('an accepted write', () => {
  test('A2: stays until a fetch has landed, and then gives way to what the server has', async () => {
    const { api, todos, seen } = await watch(setup({ staleTime: Infinity }))
    const write = todos.update(1, rename('mine'))
    await advance(30)
    expect([write.state, write.waitingFor]).toEqual(['persisting', 'sync'])
    api.rows[0] = { id: 1, text: 'MINE' }
    await advance(200)
    expect([write.state, seen, api.reads]).toEqual(['completed', ['mine b c', 'MINE b c'], 2])
  })

  test('A1: is not undone by a fetch that began before it, however late that lands', async () => {
    const { api, sync, todos, seen } = await watch(setup())
    api.readMs = 5000
    void sync.refetch()
    api.readMs = 100
    const writes = [todos.update(1, rename('A')), todos.delete(2), todos.insert({ id: 4, text: 'd' })]
    await advance(5050)
    expect(writes.map(({ state }) => state)).toEqual(['persisting', 'persisting', 'persisting'])
    await advance(100)
    expect(writes.map(({ state }) => state)).toEqual(['completed', 'completed', 'completed'])
    expect([seen, api.reads, api.aborted]).toEqual([['A b c', 'A c', 'A c d'], 3, 0])
  })

  test('A1: three quick toggles end, and stay, as last set', async () => {
    const { api, todos, seen } = await watch(setup())
    api.readMs = 400
    for (const text of ['on', 'off', 'on']) {
      todos.update(1, rename(text))
      await advance(150)
    }
    await advance(5000)
    expect(seen).toEqual(['on b c', 'off b c', 'on b c'])
  })

  test('is not taken as synced by setQueryData, or by a prefetch that was in flight before the start', async () => {
    const { api, queryClient, todos } = setup()
    api.readMs = 1000
    void queryClient.prefetchQuery({ queryKey: KEY, queryFn: api.list })
    const write = todos.insert({ id: 4, text: 'd' })
    await advance(500)
    queryClient.setQueryData(KEY, [])
    await advance(600)
    expect([write.state, texts(todos)]).toEqual(['persisting', 'a b c d'])
    await advance(1000)
    expect([write.state, texts(todos)]).toEqual(['completed', 'a b c d'])
  })

  test('shares a fetch that the app begins after it, and makes none of its own', async () => {
    const { api, queryClient, todos } = await watch(setup())
    const write = todos.update(1, rename('A'))
    void write.persisted.then(() => queryClient.invalidateQueries({ queryKey: KEY }))
    await advance(5000)
    expect([write.state, api.reads]).toEqual(['completed', 2])
  })

  test('K3: with a temp id becomes its real row, and an edit of it follows', async () => {
    const { api, todos, seen, errors } = await watch(setup())
    const id = tempNumber()
    todos.insert({ id, text: 'd' })
    await advance(10)
    todos.update(id, rename('D'))
    await advance(450)
    expect([seen, errors]).toEqual([['a b c d', 'a b c D'], []])
    expect([api.rows[3], todos.stableKey(todos.data[3]!)]).toEqual([{ id: 101, text: 'D' }, id])
  })

  test('of an action waits for the query of each collection that it touched', async () => {
    const { api, client, queryClient, todos } = await watch(setup())
    const queryFn = async () => (await sleep(1000), { id: 1, count: api.rows.length })
    const stats = client.collection({
      id: 'stats',
      sync: createQuerySync({ queryClient, queryKey: ['stats'], queryFn }),
    })
    stats.subscribe(() => {})
    await advance(1000)
    const write = client.action({
      name: 'remove',
      apply: () => (todos.delete(1), stats.update(1, (draft) => draft.count--)),
      persist: async () => void api.rows.shift(),
    })()
    await advance(1000)
    expect([write.state, texts(todos), stats.get(1)!.count]).toEqual(['persisting', 'b c', 2])
    await advance(200)
    expect([write.state, texts(todos), stats.get(1)!.count]).toEqual(['completed', 'b c', 2])
  })

  test.each([undefined, { version: 1 }])(
    'O2: completes after a reload, and is not sent again (cache: %o)',
    async (cache) => {
      const options = { name: 'reload', store: new MemoryStore() }
      const before = await watch(setup({}, { cache }, world(new Api(), options)))
      before.todos.insert({ id: 4, text: 'd' })
      await advance(50)
      await before.client.dispose()

      const { client, todos } = setup({}, { cache }, world(before.api, options))
      await client.ready
      const [write] = client.transactions.list()
      await advance(2000)
      expect([write?.state, texts(todos), before.api.rows.length]).toEqual(['completed', 'a b c d', 4])
    },
  )
})

describe('the cost in refetches', () => {
  test.each([
    [0, 0, 0],
    [0, 100, 100],
    [0, 300, 300],
    [10, 0, 0],
    [80, 50, 50],
  ])('thirty writes %i ms apart cost a few (write: %i ms, read: %i ms)', async (gapMs, writeMs, readMs) => {
    const { api, client, todos } = await watch(setup())
    Object.assign(api, { writeMs, readMs })
    for (let count = 1; count <= 30; count++) {
      todos.update(1, rename(`v${count}`))
      if (gapMs) await advance(gapMs)
    }
    await advance(20_000)
    expect([texts(todos), client.transactions.list()]).toEqual(['v30 b c', []])
    expect(api.reads - 1).toBeLessThanOrEqual(5)
  })

  test('a steady stream of writes does not starve the refetch', async () => {
    const { api, client, todos } = await watch(setup())
    api.readMs = 300
    api.rows.push({ id: 4, text: 'theirs' })
    for (let count = 1; count <= 160; count++) {
      todos.update(1, rename(`v${count}`))
      await advance(80)
      if (count === 12) expect(texts(todos)).toBe('v12 b c theirs')
      // Five seconds' worth.
      expect(client.transactions.status.pending).toBeLessThan(62)
    }
    expect(api.aborted).toBe(0)
  })
})

describe('when things go wrong', () => {
  test('a failed refetch fails no write: the values stay, and it tries again with a backoff', async () => {
    const { api, todos, seen, errors } = await watch(setup())
    api.readError = outage()
    const write = todos.update(1, rename('A'))
    await advance(16_000)
    expect([write.state, todos.status, api.reads - 1]).toEqual(['persisting', 'error', 5])
    api.readError = undefined
    await advance(16_000)
    expect([write.state, todos.status, seen, errors]).toEqual(['completed', 'ready', ['A b c'], []])
  })

  test('a preload after that failure restarts the sync, and the write still completes', async () => {
    const { api, todos, seen } = await watch(setup())
    api.readError = outage()
    const write = todos.update(1, rename('A'))
    await advance(300)
    api.readError = undefined
    void todos.preload()
    await advance(100)
    expect([write.state, seen]).toEqual(['completed', ['A b c']])
  })

  test('a delete completes even if the refetch fails, as it will once the resource is gone', async () => {
    const { api, todos, seen } = await watch(setup({ select: (rows: Todo[]) => rows[0] ?? null }))
    api.rows.length = 1
    api.readError = outage()
    const write = todos.delete(1)
    await advance(60_000)
    expect([write.state, api.reads]).toEqual(['completed', 2])
    expect([todos.get(1), seen[0]]).toEqual([undefined, ''])
  })

  test('a refetch that the app cancels is made again', async () => {
    const { queryClient, todos, seen } = await watch(setup())
    const write = todos.update(1, rename('A'))
    await advance(150)
    await queryClient.cancelQueries()
    await advance(1200)
    expect([write.state, seen]).toEqual(['completed', ['A b c']])
  })

  test('a refetch that waits for the network lands when it is back', async () => {
    const { todos, seen } = await watch(setup())
    const write = todos.update(1, rename('A'))
    onlineManager.setOnline(false)
    await advance(60_000)
    expect(write.state).toBe('persisting')
    onlineManager.setOnline(true)
    await advance(100)
    expect([write.state, seen]).toEqual(['completed', ['A b c']])
  })

  test('a refused write rolls back and asks for a refetch, even if onError dismisses it', async () => {
    const { api, todos, seen } = await watch(
      setup({ staleTime: Infinity }, { onError: (_, write) => write?.dismiss() }),
    )
    api.refuses = () => true
    api.rows[0] = { id: 1, text: 'locked' }
    todos.update(1, rename('A'))
    await advance(60_000)
    expect([seen, api.reads]).toEqual([['A b c', 'a b c', 'locked b c'], 2])
  })

  test('the refetch after a refusal is not repeated if it fails', async () => {
    const { api, todos } = await watch(setup())
    Object.assign(api, { refuses: () => true, readError: outage() })
    todos.delete(1)
    await advance(60_000)
    expect(api.reads).toBe(2)
  })

  test("an undo, and another collection's refusal, cost no refetch", async () => {
    const { api, client, todos } = await watch(setup())
    api.refuses = () => true
    const other = client.collection({ id: 'other', mutationFn: api.mutationFn }).insert({ id: 1, text: 'x' })
    const write = todos.delete(1, { delayMs: 1000 })
    await advance(500)
    await write.cancel()
    await advance(60_000)
    expect([other.state, api.reads]).toEqual(['failed', 1])
  })

  test('A3: a disabled query is not fetched: the write completes, stays, and leaves the query stale', async () => {
    const { api, sync, todos, seen } = await watch(setup({ staleTime: Infinity }))
    sync.setOptions({ enabled: false })
    const write = todos.update(1, rename('A'))
    await advance(60_000)
    expect([write.state, api.reads]).toEqual(['completed', 1])
    sync.setOptions({ enabled: true })
    await advance(5000)
    expect([seen, api.reads]).toEqual([['A b c'], 2])
  })
})
