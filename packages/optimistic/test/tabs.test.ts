import { CancelledError, DependencyError, tempId } from '@sanguine/optimistic'
import { describe, expect, test, vi } from 'vitest'
import {
  advance,
  flush,
  ids,
  manualServer,
  networkError,
  profile,
  row,
  setup,
  STORES,
  stubNetwork,
  type SetupOptions,
} from './kit/index.js'

/** Longer than a claim lasts once it is no longer renewed. */
const TAKEOVER_MS = 20_000

describe.each(STORES)('%s', (store) => {
  function browser(options: SetupOptions = {}) {
    const [stored, server] = [profile(store), manualServer()]
    const openTab = (more: SetupOptions = {}) => setup({ ...options, ...more, server, client: stored })
    return { server, openTab }
  }

  async function twoTabs(options: SetupOptions = {}) {
    const { server, openTab } = browser(options)
    return { server, openTab, left: await openTab(), right: await openTab() }
  }

  /** A tab that is frozen with a request in flight: it hears nothing, and its timers never run. */
  async function frozenSender() {
    const { server, openTab } = browser()
    const { BroadcastChannel } = globalThis
    vi.stubGlobal('BroadcastChannel', undefined)
    const frozen = await openTab()
    const transaction = frozen.edit(1, { a: 1 })
    await flush()
    vi.clearAllTimers()
    vi.stubGlobal('BroadcastChannel', BroadcastChannel)
    return { server, openTab, frozen, transaction, other: await openTab() }
  }

  test('O4: tabs write offline, see each other, and send in order, once', async () => {
    const setOnline = stubNetwork(false)
    const { server, left, right } = await twoTabs()
    const written = []
    for (const [a, tab] of [left, right, left, right].entries()) {
      written.push(tab.edit(1, { a: a + 1 }))
      await flush()
    }
    for (const { client, todos } of [left, right]) {
      expect([todos.get(1)?.a, todos.statusOf(1)]).toEqual([4, 'pending'])
      expect(ids(client.transactions.list())).toEqual(ids(written))
    }
    setOnline(true)
    for (let count = 1; count <= 4; count++) {
      expect(await server.sent()).toEqual(ids(written.slice(0, count)))
      await server.accept()
    }
    expect(written.map(({ state }) => state)).toEqual(Array(4).fill('completed'))
    expect([left.seen.history(1, 'a'), right.seen.history(1, 'a')]).toEqual(Array(2).fill([1, 2, 3, 4]))
  })

  test('O4: writes made at the same moment get one order, on screen and at the server', async () => {
    const { server, left, right } = await twoTabs()
    left.edit(1, { a: 'left' })
    right.edit(1, { a: 'right' })
    expect(await server.sent()).toHaveLength(1)
    await server.accept()
    const last = (await server.accept()).mutations[0]?.modified
    expect([left.todos.get(1), right.todos.get(1)]).toEqual([last, last])
  })

  test('O4: tabs that start together send a stored transaction once', async () => {
    const { server, openTab } = browser()
    const first = await openTab()
    first.client.transactions.pause()
    const { id } = first.edit(1, { a: 1 })
    await first.client.dispose()
    await Promise.all([openTab(), openTab(), openTab()])
    await advance(TAKEOVER_MS)
    expect(await server.sent()).toEqual([id])
  })

  test('O4: a transaction settles in its own tab when another sends it, with the result', async () => {
    const { server, left } = await twoTabs()
    left.client.transactions.pause()
    const transaction = left.edit(1, { a: 1 })
    await advance(TAKEOVER_MS)
    await server.accept({ receipt: 5 })
    expect(await transaction.persisted).toEqual({ receipt: 5 })
    expect([transaction.state, left.todos.get(1)?.a]).toEqual(['completed', 1])
  })

  test("O4: a backoff holds for every tab, and so does the queue's order", async () => {
    const { server, left, right } = await twoTabs()
    const { id } = left.edit(1, { a: 1 })
    await server.refuse(Object.assign(new Error('Busy'), { status: 429, retryAfterMs: 60_000 }))
    right.todos.insert(row(2))
    await advance(59_000)
    expect(await server.sent()).toEqual([id])
  })

  test('O4: when the sending tab closes, another takes over at once', async () => {
    const { server, openTab } = browser()
    const first = await openTab()
    const { id } = first.edit(1, { a: 1 })
    await openTab()
    await first.client.dispose()
    expect(await server.sent()).toEqual([id, id])
    expect(server.request(1).idempotencyKey).toBe(server.request(0).idempotencyKey)
  })

  test('O4: when the sending tab is frozen, another takes over', async () => {
    const { server, transaction } = await frozenSender()
    expect(server.requests).toHaveLength(1)
    await advance(TAKEOVER_MS)
    expect(await server.sent()).toEqual([transaction.id, transaction.id])
  })

  test.each([
    ['a refusal', new Error('No')],
    ['a network error', networkError()],
    ['an acceptance', undefined],
  ])('O4: %s that reaches a tab after its claim has passed on does no harm', async (_, error) => {
    const { server, openTab, frozen, other, transaction } = await frozenSender()
    await advance(TAKEOVER_MS)
    server.request(1).resolve()
    await flush()
    if (error) server.request(0).reject(error)
    else server.request(0).resolve()
    await advance(TAKEOVER_MS)
    expect([server.requests.length, transaction.state]).toEqual([2, 'completed'])
    expect([...frozen.errors, ...other.errors]).toEqual([])
    expect((await openTab()).client.transactions.list()).toEqual([])
  })

  test('O4: with no BroadcastChannel, order still holds and everything is sent once', async () => {
    vi.stubGlobal('BroadcastChannel', undefined)
    const { server, left, right } = await twoTabs()
    const first = left.edit(1, { a: 1 })
    await flush()
    const second = right.edit(1, { a: 2 })
    expect(await server.sent()).toEqual([first.id])
    await server.accept()
    await advance(TAKEOVER_MS)
    await server.accept()
    await advance(TAKEOVER_MS)
    expect(await server.sent()).toEqual([first.id, second.id])
    expect(second.state).toBe('completed')
  })

  test('O4: a stray message on the channel changes nothing', async () => {
    const post = vi.spyOn(BroadcastChannel.prototype, 'postMessage')
    const { server, left, right } = await twoTabs()
    left.edit(1, { a: 1 })
    await flush()
    const stray = new BroadcastChannel((post.mock.contexts[0] as BroadcastChannel).name)
    for (const message of [null, 'clear', { type: 'clear' }]) stray.postMessage(message)
    await flush()
    stray.close()
    expect([right.todos.get(1)?.a, right.errors, server.requests.length]).toEqual([1, [], 1])
  })

  test("O4, K2: one tab builds on another's temp row, and both follow it to its real key", async () => {
    const { server, left, right } = await twoTabs()
    const id = tempId()
    left.todos.insert(row(id))
    await flush()
    right.edit(id, { a: 1 })
    right.edit(1, { parent: id })
    await server.accept({ confirmed: [row(7)] })
    for (const { todos } of [left, right]) {
      expect(todos.data).toEqual([row(1, { parent: 7 }), row(7, { a: 1 })])
      expect(todos.stableKey(row(7))).toBe(id)
    }
    expect((await server.accept()).mutations[0]?.key).toBe(7)
    expect((await server.accept()).mutations[0]?.changes).toEqual({ parent: 7 })
  })

  test('O4, K2: a write that crosses the confirmation in another tab gets the real id', async () => {
    const { server, left, right } = await twoTabs()
    const id = tempId()
    left.todos.insert(row(id))
    await flush()
    server.request(0).resolve({ confirmed: [row(7)] })
    right.edit(1, { parent: id })
    expect((await server.accept()).mutations[0]?.changes).toEqual({ parent: 7 })
  })

  test("O4, K3: the echo of another tab's insert is kept back too", async () => {
    const { server, left, right } = await twoTabs({ rows: [] })
    left.todos.insert(row(tempId()))
    await flush()
    right.source.insert(row(7))
    await server.accept({ confirmed: [row(7)] })
    expect(right.seen.frames.map(({ length }) => length)).toEqual([1, 1])
  })

  test("O4, K3: an old row with the values of another tab's insert is not taken for its echo", async () => {
    const { server, left, right } = await twoTabs({ rows: [row(6)] })
    const id = tempId()
    left.todos.insert(row(id))
    await flush()
    expect(ids(right.todos.data)).toEqual([6, id])
    await server.accept()
    right.source.insert(row(7))
    expect([ids(right.todos.data), right.todos.get(id)]).toEqual([[6, 7], row(7)])
  })

  test('O4: the list keeps its identity while tabs only renew and check claims', async () => {
    const { left, right } = await twoTabs()
    left.edit(1, { a: 1 })
    await flush()
    const list = right.client.transactions.list()
    await advance(TAKEOVER_MS)
    expect(right.client.transactions.list()).toBe(list)
  })

  test('O4, A2: each tab keeps the values until its own source has them', async () => {
    const { server, left, right } = await twoTabs({ awaitSync: true })
    left.edit(1, { a: 1 })
    await server.accept({ txid: 5 })
    for (const { source, syncs, client } of [left, right]) {
      source.update(1, { a: 1 })
      expect((await syncs.accept()).persistResult).toEqual({ txid: 5 })
      expect(client.transactions.list()).toEqual([])
    }
    expect([left.seen.history(1, 'a'), right.seen.history(1, 'a')]).toEqual([[1], [1]])
  })

  test('O4, S5: a failure shows in every tab, is reported once, and is dismissed from any', async () => {
    const { server, left, right } = await twoTabs()
    const transaction = left.edit(1, { a: 1 })
    await server.refuse(new Error('No'))
    expect([right.todos.data, right.todos.statusOf(1)]).toEqual([[row(1)], 'failed'])
    expect([...left.errors, ...right.errors]).toHaveLength(1)
    expect(right.client.transactions.list()).toMatchObject([{ id: transaction.id, error: { message: 'No' } }])
    right.client.transactions.list()[0]?.dismiss()
    await flush()
    expect([left.client.transactions.list(), left.todos.statusOf(1)]).toEqual([[], 'synced'])
  })

  test('O4, S5: retry() in two tabs at once sends it once', async () => {
    const { server, left, right } = await twoTabs()
    left.edit(1, { a: 1 })
    await server.refuse()
    for (const { client } of [left, right]) client.transactions.list()[0]?.retry()
    await server.accept()
    expect(server.requests).toHaveLength(2)
    for (const { client, todos } of [left, right]) {
      expect([client.transactions.list(), todos.get(1)?.a]).toEqual([[], 1])
    }
  })

  test("O4, K4: a refused insert fails another tab's dependents", async () => {
    const { server, left, right } = await twoTabs()
    left.todos.insert(row(2))
    await flush()
    const dependent = right.edit(2, { a: 1 })
    await server.refuse()
    await expect(dependent.completed).rejects.toBeInstanceOf(DependencyError)
    expect([...left.errors, ...right.errors]).toHaveLength(2)
    expect(server.requests).toHaveLength(1)
  })

  test('O4, S6: another tab can cancel or commit a delayed write', async () => {
    const { server, left, right } = await twoTabs()
    const [cancelled, committed] = [2, 3].map((id) => left.todos.insert(row(id), { delayMs: 5000 }))
    await flush()
    const [first, second] = right.client.transactions.list()
    expect(await first?.cancel()).toBe(true)
    second?.commit()
    await server.accept()
    await advance(5000)
    expect([cancelled?.error, committed?.state]).toEqual([expect.any(CancelledError), 'completed'])
    expect([ids(left.todos.data), server.requests.length, left.errors]).toEqual([[1, 3], 1, []])
  })

  test('O4, S6: cancel() is refused when a request has left another tab unheard', async () => {
    vi.stubGlobal('BroadcastChannel', undefined)
    const { server, openTab } = browser()
    const left = await openTab()
    left.client.transactions.pause()
    const transaction = left.edit(1, { a: 1 })
    await flush()
    await openTab()
    expect(server.requests).toHaveLength(1)
    expect(await transaction.cancel()).toBe(false)
    expect(left.todos.get(1)?.a).toBe(1)
  })

  test("O4, S6: a forced cancel aborts another tab's request", async () => {
    const { server, openTab } = browser()
    const left = await openTab()
    const transaction = left.edit(1, { a: 1 })
    const right = await openTab()
    expect(await right.client.transactions.list()[0]?.cancel({ force: true })).toBe(true)
    await flush()
    expect([server.request(0).signal.aborted, transaction.error]).toEqual([true, expect.any(CancelledError)])
    expect(left.todos.data).toEqual([row(1)])
  })

  test('O4, S6: a write that waits for commit() is private to its tab', async () => {
    const { server, left, right } = await twoTabs()
    const transaction = left.edit(1, { a: 1 }, { delayMs: Infinity })
    const behind = left.edit(1, { a: 2 })
    await advance(TAKEOVER_MS)
    expect(ids(right.client.transactions.list())).toEqual([behind.id])
    transaction.commit()
    await server.accept()
    await server.accept()
    expect(await server.sent()).toEqual([transaction.id, behind.id])
  })

  test('O4, S7: other tabs see each keystroke, and respect the restarted delay', async () => {
    const { server, left, right } = await twoTabs()
    for (let a = 1; a <= 3; a++) {
      left.edit(1, { a }, { debounceMs: 300 })
      await advance(200)
    }
    expect([right.seen.history(1, 'a'), server.requests]).toEqual([[1, 2, 3], []])
    await advance(100)
    expect(server.requests).toMatchObject([{ mutations: [{ changes: { a: 3 } }] }])
  })

  test('O4, S7: a keystroke that loses the race with a send in another tab is not lost', async () => {
    vi.stubGlobal('BroadcastChannel', undefined)
    const { server, openTab } = browser()
    const left = await openTab()
    left.edit(1, { a: 1 }, { debounceMs: 300 })
    await flush()
    ;(await openTab()).client.transactions.list()[0]?.commit()
    await flush()
    const late = left.edit(1, { a: 2 }, { debounceMs: 300 })
    await server.accept()
    await advance(TAKEOVER_MS)
    await server.accept()
    await advance(TAKEOVER_MS)
    expect(server.requests.map(({ mutations }) => mutations[0]?.changes)).toEqual([{ a: 1 }, { a: 2 }])
    expect([left.todos.get(1)?.a, late.state]).toEqual([2, 'completed'])
  })

  test('O3, O4: a tab that lacks the handler leaves it to one that has it, and keeps the order', async () => {
    const { server, left, right } = await twoTabs()
    const first = left.add('notes').collection.insert(row(1))
    await flush()
    const second = right.edit(1, { a: 1 })
    expect(await server.sent()).toEqual([first.id])
    await server.accept()
    expect(await server.sent()).toEqual([first.id, second.id])
  })
})
