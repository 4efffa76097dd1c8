// What the simulator found, each retold as a plain test. A seed drifts as the engine changes; these do not.
import { DependencyError, tempId } from '@sanguine/optimistic'
import { expect, test, vi } from 'vitest'
import { advance, flush, manualSource, networkError, row, SETTLE_MS, setup } from '../kit/index.js'
import { browser } from './tabs-on-a-disk.js'

const POLL_MS = 5000

/** An accepted insert with a delayed update behind it. The source has its row, under the key 7. */
async function matchedByValues(wait: { delayMs: number } | { debounceMs: number }) {
  const profile = browser()
  const tab = await profile.openTab()
  const id = tempId()
  tab.todos.insert(row(id, { title: 'new' }))
  tab.edit(id, { a: 1 }, wait)
  await profile.server.accept()
  tab.source.insert(row(7, { title: 'new' }))
  return { ...profile, tab }
}

test('S7: a debounced update by the real key is not lost in one that still has the temp key', async () => {
  const { tab, server, sentChanges } = await matchedByValues({ debounceMs: 2000 })
  tab.edit(7, { b: 2 }, { debounceMs: 2000 })
  await advance(2000)
  await server.accept()
  expect(sentChanges().slice(1)).toEqual([{ a: 1 }, { b: 2 }])
})

test('S2, K3: after a reload, a write by the real key still follows one by the temp key', async () => {
  const { tab, server, openTab, sentChanges } = await matchedByValues({ delayMs: 3000 })
  tab.edit(7, { a: 2 })
  await tab.client.dispose()
  const reloaded = await openTab({ rows: null })
  reloaded.source.insert(row(1), row(7, { title: 'new' }))
  await advance(3000)
  await server.accept()
  expect(sentChanges().slice(1)).toEqual([{ a: 1 }, { a: 2 }])
})

test("S7: a debounced update does not vanish into another tab's debounced delete", async () => {
  const { server, openTab } = browser()
  const [left, right] = [await openTab(), await openTab()]
  right.edit(1, { a: 1 }, { debounceMs: 100 })
  await flush()
  left.todos.delete(1, { debounceMs: 100 })
  await left.client.dispose()
  right.edit(1, { a: 2 }, { debounceMs: 100 })
  await flush()
  const types = right.client.transactions.list().map(({ mutations }) => mutations[0]!.type)
  expect([types, server.requests]).toEqual([['update', 'delete', 'update'], []])
})

test('K4: a retry after a reload does not send the temp id of an insert that was dismissed', async () => {
  const { server, openTab } = browser()
  const tab = await openTab()
  const [first, second] = [tempId(), tempId()]
  const [kept, dropped] = [tab.todos.insert(row(first)), tab.todos.insert(row(second))]
  tab.todos.insert(row(9, { links: [first, second] }))
  await server.refuse()
  await server.refuse()
  dropped.dismiss()
  await tab.client.dispose()

  const { client } = await openTab()
  client.transactions
    .list()
    .find(({ id }) => id === kept.id)!
    .retry()
  await server.accept({ confirmed: [row(7)] })
  expect(server.open()).toEqual([])
  expect(client.transactions.list().map(({ error }) => error)).toEqual([expect.any(DependencyError)])
})

test('K2, O5: a real key that was learnt without storage reaches what another tab has stored since', async () => {
  const { server, openTab } = browser()
  const [left, right] = [await openTab(), await openTab()]
  const id = tempId()
  left.todos.insert(row(id))
  await flush()
  left.storage.works = false
  await server.accept({ confirmed: [row(7)] })
  await right.look()
  right.todos.insert(row(9, { parentId: id }))
  await flush()
  left.storage.works = true
  await left.look()
  expect(server.request(1).mutations[0]!.modified).toEqual(row(9, { parentId: 7 }))
})

test('A3, O5: a write that another tab sent from memory gives way to the source', async () => {
  const { server, openTab } = browser({ config: { cache: { version: 1 } } })
  const [left, right] = [await openTab(), await openTab()]
  left.storage.works = false
  left.edit(1, { a: 1 })
  await server.accept()
  right.source.update(1, { a: 1 })
  right.source.update(1, { a: 2 })
  await right.look()
  left.storage.works = true
  await left.look()
  await right.look()
  await advance(SETTLE_MS)
  expect(right.todos.get(1)).toEqual(row(1, { a: 2 }))
})

test.each([
  ['before it heard of the send', true],
  ['after it heard of the send', false],
])("K3: another tab's row that came and went %s does not stay", async (_, isLate) => {
  const { server, openTab } = browser()
  const [left, right] = [await openTab(), await openTab()]
  left.todos.insert(row(tempId(), { title: 'new' }), { delayMs: 100 })
  right.client.transactions.pause()
  await flush()
  // Its own write has it read the outbox, where the insert is still pending.
  right.edit(1, { a: 1 }, { delayMs: Infinity })
  await advance(100)
  if (!isLate) await right.look()
  right.source.insert(row(7, { title: 'new' }))
  right.source.delete(7)
  left.source.insert(row(7, { title: 'new' }))
  await server.accept()
  await advance(POLL_MS + 2 * SETTLE_MS)
  expect([...right.todos.state.keys()]).toEqual([1])
})

test('O5: a tab that writes nothing is durable again once storage answers', async () => {
  const tab = await browser().openTab()
  tab.storage.works = false
  await tab.look()
  expect(tab.client.transactions.status.durable).toBe(false)
  tab.storage.works = true
  await tab.look()
  expect(tab.client.transactions.status.durable).toBe(true)
})

test('A2: a tab that has seen the echo ends the SyncError of another, even if it cannot cache', async () => {
  const { server, openTab } = browser({ awaitSync: true, config: { cache: { version: 1 } } })
  const [left, right] = [await openTab(), await openTab()]
  left.edit(1, { a: 1 })
  await server.accept()
  await right.look()
  left.storage.works = false
  await left.syncs.accept()
  left.storage.works = true
  await right.syncs.refuse()
  await left.look()
  await right.look()
  expect([left, right].map(({ client }) => client.transactions.list())).toEqual([[], []])
})

test('O4: waitingFor can be read offline, after dispose() has read a new transaction', async () => {
  vi.stubGlobal('navigator', { onLine: false })
  const { openTab } = browser()
  const [left, right] = [await openTab(), await openTab()]
  left.edit(1, { a: 1 })
  await flush()
  await right.client.dispose()
  expect(right.client.transactions.list().map(({ waitingFor }) => waitingFor)).toEqual(['turn'])
})

test('S7, O5: a tab without storage does not send the old half of a write that is still being typed', async () => {
  const { openTab, sentChanges } = browser()
  const [left, right] = [await openTab(), await openTab()]
  left.edit(1, { a: 1 }, { debounceMs: 300 })
  await advance(200)
  await right.look()
  right.storage.works = false
  right.client.transactions.list()[0]!.commit()
  await flush()
  left.edit(1, { b: 2 }, { debounceMs: 300 })
  await advance(300)
  expect(sentChanges()).toEqual([{ a: 1, b: 2 }])
})

test('A2, O5: a SyncError that could not be stored does not turn back into a wait', async () => {
  const { server, openTab } = browser({ awaitSync: true })
  const [left, right] = [await openTab(), await openTab()]
  const transaction = left.edit(1, { a: 1 })
  await server.accept()
  left.storage.works = false
  await left.syncs.refuse()
  await right.look()
  await right.syncs.accept()
  left.storage.works = true
  await left.look()
  expect([transaction.state, left.client.transactions.list()]).toEqual(['failed', []])
})

test('O4, O5: a tab hears of a cancel that another made in memory while it failed the write itself', async () => {
  const { server, openTab } = browser()
  const [left, right] = [await openTab(), await openTab()]
  left.edit(1, { a: 1 })
  await flush()
  await right.look()
  right.storage.works = false
  await right.client.transactions.list()[0]!.cancel({ force: true })
  await server.refuse()
  right.storage.works = true
  await right.look()
  await left.look()
  expect(left.client.transactions.list()).toEqual([])
})

test('A3, O8: after a reload, a confirmed insert gives way to the newer row in the cache', async () => {
  const { server, openTab } = browser({ config: { cache: { version: 1 } } })
  const tab = await openTab()
  tab.todos.insert(row(tempId(), { a: 1 }))
  await flush()
  tab.source.insert(row(7, { a: 2 }))
  await server.accept({ confirmed: [row(7, { a: 1 })] })
  await tab.client.dispose()
  const { todos } = await openTab({ rows: null })
  await advance(SETTLE_MS)
  expect(todos.get(7)).toEqual(row(7, { a: 2 }))
})

test('S5, A3: the retry of a write that was applied after all gives way to what came since', async () => {
  const { server, openTab } = browser()
  const tab = await openTab()
  const transaction = tab.edit(1, { a: 1 })
  await server.refuse(networkError())
  tab.source.update(1, { a: 1 })
  await tab.look()
  await server.refuse()
  tab.source.update(1, { a: 2 })
  transaction.retry()
  await server.accept()
  await advance(SETTLE_MS)
  expect(tab.todos.get(1)).toEqual(row(1, { a: 2 }))
})

test('K3, O2: after a forced cancel and a reload, the temp id of a run that was accepted is still not sent', async () => {
  const { server, openTab } = browser({ perOperation: true })
  const tab = await openTab()
  const id = tempId()
  const transaction = tab.client.transact(() => {
    tab.todos.insert(row(id))
    tab.edit(1, { a: 1 })
  })
  tab.todos.insert(row(2, { parent: id }))
  await server.accept()
  await transaction.cancel({ force: true })
  await tab.client.dispose()
  const { errors } = await openTab()
  await advance(SETTLE_MS)
  expect(server.requests.map(({ operation }) => operation)).toEqual(['insert', 'update'])
  expect(errors).toEqual([expect.any(DependencyError)])
})

test('A3, O8: after a reload, a confirmed insert gives way if its row had come and gone', async () => {
  const { server, openTab } = browser({ config: { cache: { version: 1 } } })
  const tab = await openTab()
  tab.todos.insert(row(tempId(), { a: 1 }))
  await flush()
  tab.source.insert(row(7, { a: 1 }))
  tab.source.delete(7)
  await tab.client.dispose()
  const { todos } = await openTab({ rows: null })
  await server.accept({ confirmed: [row(7, { a: 1 })] })
  await advance(SETTLE_MS)
  expect(todos.data).toEqual([row(1)])
})

test('K4, S6: a cancel holds for the dependents that a step under way is changing', async () => {
  for (let ticks = 0; ticks < 12; ticks++) {
    const { server, openTab } = browser()
    const { todos, edit, client } = await openTab()
    const id = tempId()
    const draft = todos.insert(row(id), { delayMs: Infinity })
    edit(id, { a: 1 }, { debounceMs: 100 })
    edit(id, { b: 1 }, { debounceMs: 100 })
    for (let tick = 0; tick < ticks; tick++) await Promise.resolve()
    await draft.cancel()
    await advance(200, 5)
    expect([server.requests, client.transactions.status.pending]).toEqual([[], 0])
  }
})

test('S7, K2: a debounced update does not carry a temp id into an earlier run of its transaction', async () => {
  const { server, openTab } = browser({ perOperation: true })
  const { client, todos, edit } = await openTab()
  const id = tempId()
  client.transact(() => [edit(1, { a: 1 }), todos.insert(row(id))], { debounceMs: 100 })
  edit(1, { parent: id }, { debounceMs: 100 })
  await advance(100)
  expect((await server.accept()).rows).toEqual([row(1, { a: 1 })])
  await server.accept({ confirmed: [row(7)] })
  expect((await server.accept()).rows).toEqual([row(1, { a: 1, parent: 7 })])
})

test('A3, K2: a row that is deleted by its real key before its insert is answered stays deleted', async () => {
  const { server, openTab } = browser({ config: { order: 'row' } })
  const { todos, source } = await openTab()
  todos.insert(row(tempId(), { a: 1 }))
  await flush()
  source.insert(row(7, { a: 2 }))
  await advance(SETTLE_MS)
  todos.delete(7)
  await flush()
  server.request(1).resolve()
  await flush()
  await server.accept({ confirmed: [row(7, { a: 2 })] })
  expect(todos.data).toEqual([row(1)])
  source.delete(7)
  await advance(SETTLE_MS)
  expect(todos.data).toEqual([row(1)])
})

test("A3, O8: another tab's insert gives way to a cache that loads after its row has come and gone", async () => {
  const { server, openTab } = browser({ config: { cache: { version: 1 } } })
  const left = await openTab()
  const right = await openTab({ rows: null })
  const other = { id: 'other', cache: { version: 1 }, mutationFn: { persist: server.persist } }
  const source = manualSource([])
  const mine = left.client.collection({ ...other, sync: source })
  await mine.preload()
  mine.insert(row(tempId(), { a: 1 }))
  await flush()
  await right.look()
  source.insert(row(7, { a: 1 }))
  await server.accept({ confirmed: [row(7, { a: 1 })] })
  source.delete(7)
  await flush()
  const theirs = right.client.collection({ ...other, sync: { sync() {} } })
  theirs.subscribe(() => {})
  await right.look()
  await advance(SETTLE_MS)
  expect(theirs.data).toEqual([])
})

test('S6: a write that is cancelled while its insert is being cancelled reports no CancelledError', async () => {
  for (let ticks = 0; ticks < 12; ticks++) {
    const { todos, edit, errors } = await browser().openTab()
    const id = tempId()
    const insert = todos.insert(row(id), { delayMs: 100 })
    const draft = edit(id, { a: 1 }, { delayMs: Infinity })
    void insert.cancel()
    for (let tick = 0; tick < ticks; tick++) await Promise.resolve()
    await draft.cancel()
    await advance(200, 5)
    expect(errors.filter((error) => !(error instanceof DependencyError))).toEqual([])
  }
})

test('S2, O5: a commit that lands late leaves a stored write behind the unstored one before it', async () => {
  const { server, openTab, sentChanges } = browser()
  const tab = await openTab()
  tab.storage.answersAfter = new Promise((resolve) => setTimeout(resolve, 6000))
  const draft = tab.edit(1, { a: 1 }, { delayMs: Infinity })
  const later = tab.edit(1, { a: 2 })
  await advance(6000)
  expect(tab.client.transactions.list().map(({ id }) => id)).toEqual([draft.id, later.id])
  draft.commit()
  await server.accept()
  expect(sentChanges()).toEqual([{ a: 1 }, { a: 2 }])
})

test.each([
  { insert: 'an uncommitted insert', isLocal: false, delayMs: Infinity },
  { insert: 'a delayed local insert', isLocal: true, delayMs: 60_000 },
])('S6: a write that waits for $insert leaves as soon as that is cancelled', async ({ isLocal, delayMs }) => {
  const { client, todos, server } = await setup()
  const collection = isLocal ? client.collection({ id: 'local' }) : todos
  const draft = collection.insert(row(8), { delayMs })
  todos.insert(row(9, { links: [8] }))
  await flush()
  expect(server.requests).toEqual([])
  await draft.cancel()
  await flush()
  expect(server.requests.map(({ mutations }) => mutations[0]!.key)).toEqual([9])
})

test('S2, K3: no other tab sends a write by the real key before an uncommitted one by the temp key', async () => {
  const { tab, server, openTab, sentChanges } = await matchedByValues({ delayMs: Infinity })
  const other = await openTab({ rows: [row(1), row(7, { title: 'new' })] })
  tab.edit(7, { a: 2 })
  await advance(SETTLE_MS)
  await other.look()
  expect(server.open()).toEqual([])
  for (const transaction of tab.client.transactions.list()) transaction.commit()
  await server.accept()
  expect(sentChanges().slice(1)).toEqual([{ a: 1 }, { a: 2 }])
})

test.each(['dies with its page', 'is cancelled'])(
  'V4, K3: an uncommitted write by the temp key that %s leaves nothing in a later one by the real key',
  async (fate) => {
    const { tab, server, openTab } = await matchedByValues({ delayMs: Infinity })
    const draft = tab.client.transactions.list().at(-1)!
    tab.edit(7, { b: 2 })
    await flush()
    tab.client.transactions.pause()
    if (fate === 'is cancelled') await draft.cancel()
    await advance(SETTLE_MS)
    await tab.client.dispose()
    await openTab({ rows: null })
    await advance(POLL_MS * 4)
    expect(server.open().map(({ mutations }) => mutations[0]!.modified)).toEqual([
      row(7, { title: 'new', b: 2 }),
    ])
  },
)

test('S2: a write that had to wait for an uncommitted one holds the line in all tabs once it is sent', async () => {
  const { server, openTab, sentChanges } = browser({ rows: [row(1), row(2), row(3)] })
  const [left, right] = [await openTab(), await openTab()]
  const draft = left.edit(1, { a: 1 }, { delayMs: Infinity })
  left.edit(2, { a: 2 }, { delayMs: Infinity })
  left.edit(1, { b: 1 })
  await flush()
  await draft.cancel()
  await server.refuse(networkError())
  right.edit(3, { a: 3 })
  await flush()
  expect(sentChanges()).toEqual([{ b: 1 }])
})

test('V2, O5: an insert that was never stored stays under the update that is stored as it is accepted', async () => {
  const { server, openTab } = browser()
  const { todos, edit, storage } = await openTab()
  const id = tempId()
  storage.works = false
  todos.insert(row(id))
  edit(id, { a: 1 })
  await flush()
  storage.works = true
  await server.accept({ confirmed: [row(7)] })
  expect(todos.get(7)).toEqual(row(7, { a: 1 }))
})
