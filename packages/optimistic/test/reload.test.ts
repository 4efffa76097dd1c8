import { DependencyError, tempId, type Client } from '@sanguine/optimistic'
import { describe, expect, test, vi } from 'vitest'
import {
  advance,
  flush,
  ids,
  manualServer,
  manualSource,
  openClient,
  row,
  SETTLE_MS,
  STORES,
  type Row,
} from './kit/index.js'
import { reloadable } from './kit/reloadable.js'

describe.each(STORES)('%s', (store) => {
  test('O2: a request cut off by a reload is sent again, with the same id, key and rows', async () => {
    const { edit, server, reload } = await reloadable(store)
    const { id, createdAt } = edit(1, { a: 1 }, { metadata: { reason: 'typo' } })
    const after = await reload({ rows: [row(1, { b: 2 })] })
    expect(after.todos.data).toEqual([row(1, { a: 1, b: 2 })])
    const { idempotencyKey, mutations } = server.request(0)
    expect(await after.server.accept()).toMatchObject({
      transaction: { id, createdAt, metadata: { reason: 'typo' } },
      attempt: 2,
      idempotencyKey,
      mutations,
    })
    expect((await reload()).listed).toEqual([])
  })

  test('O2: stored writes are visible at ready, and go in order before any new write', async () => {
    const { todos, stored, close } = await reloadable(store)
    const written = Array.from({ length: 12 }, (_, index) => todos.insert(row(index + 2)))
    await close()
    const [{ client }, server] = [openClient(stored), manualServer()]
    const again = client.collection<Row>({ id: 'todos', mutationFn: { persist: server.persist } })
    written.push(again.insert(row(14)))
    await client.ready
    expect(ids(again.data)).toEqual(written.map((_, index) => index + 2))
    for (let count = 0; count < written.length; count++) await server.accept()
    expect(await server.sent()).toEqual(ids(written))
  })

  test('O2: preload waits for the outbox, and an early write replays after stored ones', async () => {
    const { edit, stored, close, mutationFn } = await reloadable(store)
    edit(1, { a: 1, b: 1 })
    await close()
    const todos = openClient(stored).client.collection({
      id: 'todos',
      sync: manualSource([row(1)]),
      mutationFn,
    })
    const loading = todos.preload()
    todos.update(1, (draft) => (draft.a = 2))
    await loading
    expect(todos.data).toEqual([row(1, { a: 2, b: 1 })])
  })

  test('O2: writes of the tick in which it is disposed are kept', async () => {
    const { client, edit, reload } = await reloadable(store)
    const { id } = edit(1, { a: 1 })
    await client.dispose()
    expect(await (await reload()).server.sent()).toEqual([id])
  })

  test('O2, V4: an update is sent before its row has loaded, less failed changes, and shows once it has', async () => {
    const { edit, server, reload } = await reloadable(store)
    edit(1, { a: 1 })
    edit(1, { c: 3 })
    edit(1, { b: 2 })
    await server.refuse()
    const after = await reload({ rows: null })
    await after.server.refuse()
    expect(after.todos.data).toEqual([])
    expect(after.server.request(1).mutations[0]?.modified).toEqual(row(1, { b: 2 }))
    after.source.insert(row(1))
    expect(after.todos.data).toEqual([row(1, { b: 2 })])
  })

  test('K1, O7: keys keep their type, and inserts their key and position', async () => {
    const { todos, edit, reload } = await reloadable(store, { rows: [row(1), row('1'), row(1n)] })
    edit(1, { a: 1 })
    edit(1n, { a: 2 })
    todos.insert({ text: 'no id' }, { position: 'start' })
    const before = [...todos.state]
    const after = await reload()
    after.todos.insert({ text: 'no id either' })
    expect([...after.todos.state].slice(0, 4)).toEqual(before)
    expect(after.todos.size).toBe(5)
  })

  test('A1, O2: an accepted transaction only waits for sync, with its result', async () => {
    const { edit, server, reload } = await reloadable(store, { awaitSync: true })
    edit(1, { a: 1 })
    await server.accept({ txid: 5n })
    const after = await reload()
    expect(after.listed).toMatchObject([{ state: 'persisting', waitingFor: 'sync' }])
    expect([after.todos.get(1)?.a, await after.listed[0]?.persisted]).toEqual([1, { txid: 5n }])
    expect((await after.syncs.accept()).persistResult).toEqual({ txid: 5n })
    expect([after.server.requests, (await reload()).listed]).toEqual([[], []])
  })

  test('A1: its acceptance and its new keys are stored, even where its result cannot be', async () => {
    const { todos, edit, server, reload } = await reloadable(store, { awaitSync: true })
    const id = tempId()
    todos.insert(row(id), { position: 'start' })
    edit(id, { a: 1 }, { delayMs: 5000 })
    edit(1, { parent: id }, { delayMs: 5000 })
    await server.accept({ confirmed: [row(7)], response: new Response(), close() {} })
    const after = await reload()
    expect(after.todos.data).toEqual([row(7, { a: 1 }), row(1, { parent: 7 })])
    await advance(5000)
    await after.server.accept()
    expect(after.server.requests.map(({ mutations }) => mutations[0]?.modified)).toEqual(after.todos.data)
  })

  test('K2: queued writes keep the real id after the insert has left the outbox', async () => {
    const { client, todos, edit, server, reload } = await reloadable(store)
    const id = tempId()
    todos.insert(row(id))
    edit(id, { a: 1 })
    edit(1, { parent: id })
    await flush()
    client.transactions.pause()
    await server.accept({ confirmed: [row(7)] })
    const after = await reload({ rows: [row(1), row(7)] })
    expect((await after.server.accept()).mutations).toMatchObject([{ key: 7, modified: row(7, { a: 1 }) }])
    expect((await after.server.accept()).mutations[0]?.changes).toEqual({ parent: 7 })
  })

  test('K2, S5: so does a failed write that is retried after a reload', async () => {
    const { todos, edit, server, reload } = await reloadable(store)
    const id = tempId()
    todos.insert(row(id))
    edit(1, { parent: id })
    await server.accept({ confirmed: [row(7)] })
    await server.refuse()
    const after = await reload()
    after.listed[0]?.retry()
    expect((await after.server.accept()).mutations[0]?.changes).toEqual({ parent: 7 })
  })

  test('K2, K3: a temp row whose request arrived before the reload ends as one row', async () => {
    const { todos, edit, reload } = await reloadable(store, { rows: [] })
    const id = tempId()
    todos.insert({ id, text: 'mine' })
    edit(id, { done: true })
    const after = await reload({ rows: [{ id: 7, text: 'mine' }] })
    await after.server.accept({ confirmed: [{ id: 7, text: 'mine' }] })
    expect(after.todos.data).toEqual([{ id: 7, text: 'mine', done: true }])
    expect(after.server.request(1).mutations[0]?.key).toBe(7)
  })

  test('K3: a reload during the wait for the real row sends no temp id', async () => {
    const { todos, edit, server, reload } = await reloadable(store)
    const id = tempId()
    todos.insert({ id, text: 'mine' })
    edit(1, { parent: id })
    await server.accept()
    const after = await reload()
    await advance(2 * SETTLE_MS)
    expect(after.server.requests).toEqual([])
    expect(after.client.transactions.list()).toMatchObject([{ error: expect.any(DependencyError) }])
  })

  test('K3: an old row with the same values is not edited in place of an insert that has not echoed', async () => {
    const { todos, edit, server, reload } = await reloadable(store, { rows: [{ id: 6, text: 'mine' }] })
    const id = tempId()
    todos.insert({ id, text: 'mine' })
    edit(id, { done: true })
    await server.accept()
    const after = await reload({ rows: [6, 7].map((key) => ({ id: key, text: 'mine' })).reverse() })
    await advance(2 * SETTLE_MS)
    expect(after.server.requests.map(({ mutations }) => mutations[0]?.key)).not.toContain(6)
    expect(after.todos.get(6)).toEqual({ id: 6, text: 'mine' })
  })

  test('V8: a run that succeeded is not called after a reload', async () => {
    const { client, todos, edit, server, reload } = await reloadable(store, { perOperation: true })
    const id = tempId()
    client.transact(() => todos.insert(row(id)) && edit(1, { parent: id }))
    await server.accept({ confirmed: [row(7)] })
    const after = await reload()
    await after.server.accept()
    expect(after.server.requests).toMatchObject([
      { rows: [row(1, { parent: 7 })], idempotencyKey: server.request(1).idempotencyKey },
    ])
  })

  test('O2: the order holds when the clock is set back between visits', async () => {
    const { edit, reload } = await reloadable(store)
    const first = edit(1, { a: 1 })
    vi.setSystemTime(Date.now() - 3_600_000)
    const second = (await reload()).edit(1, { a: 2 })
    const after = await reload()
    await after.server.accept()
    expect(await after.server.sent()).toEqual([first.id, second.id])
  })

  test('O2: local state is not stored', async () => {
    const { todos, reload } = await reloadable(store, { config: { sync: undefined, mutationFn: undefined } })
    todos.insert(row(1))
    todos.delete(1, { delayMs: 5000 })
    expect((await reload()).listed).toEqual([])
  })

  test('O3: without its collection it waits, holds up only its dependents, and is never dropped', async () => {
    const { todos, edit, add, reload } = await reloadable(store)
    const id = tempId()
    const orphan = add('notes').collection.insert(row(id))
    const [dependent, free] = [edit(1, { note: id }), todos.insert(row(2))]
    const middle = await reload()
    expect((await middle.server.accept()).transaction.id).toBe(free.id)
    await advance(60_000)
    expect(middle.listed[0]).toMatchObject({ id: orphan.id, waitingFor: 'handler' })
    const after = await reload()
    expect(after.add('notes').collection.data).toEqual([row(id)])
    await after.server.accept({ confirmed: [row(7)] })
    expect(await after.server.sent()).toEqual([orphan.id, dependent.id])
  })

  test('O2, O3: a stored action shows without being applied again, and waits for its handler', async () => {
    const { client, edit, server, reload } = await reloadable(store)
    const apply = vi.fn(() => void edit(1, { a: 1 }))
    client.action({ name: 'bump', apply, persist: server.persist })({ at: new Date(5) })
    const after = await reload()
    expect([after.todos.get(1)?.a, after.listed[0]?.waitingFor]).toEqual([1, 'handler'])
    after.client.action({ name: 'bump', apply, persist: after.server.persist })
    expect((await after.server.accept()).args).toEqual({ at: new Date(5) })
    expect(apply).toHaveBeenCalledOnce()
  })

  test('O3: resolve is asked once for each missing handler, and may be async', async () => {
    const { client, todos, server, stored, close } = await reloadable(store)
    const written = [todos.insert(row(2)), todos.insert(row(3))]
    written.push(client.action({ name: 'ping', apply() {}, persist: server.persist })({}))
    await close()
    const { persist, ...next } = manualServer()
    const resolve = vi.fn(async (kind: string, id: string) => {
      await new Promise((done) => setTimeout(done, 100))
      if (kind === 'action') again.action({ name: id, apply() {}, persist })
      else again.collection({ id, mutationFn: { persist } })
    })
    const again: Client = openClient({ ...stored, resolve }).client
    await advance(100)
    for (let count = 0; count < 3; count++) await next.accept()
    expect(resolve.mock.calls.map(String)).toEqual(['collection,todos', 'action,ping'])
    expect(await next.sent()).toEqual(ids(written))
  })

  test('O3: a resolve that fails is reported, and the transaction goes on waiting', async () => {
    const { todos, stored, close } = await reloadable(store)
    todos.insert(row(2))
    await close()
    const failure = new Error('The chunk did not load')
    const { client, errors } = openClient({ ...stored, resolve: () => Promise.reject(failure) })
    await flush()
    expect(errors).toEqual([failure])
    expect(client.transactions.list()).toMatchObject([{ waitingFor: 'handler' }])
  })
})
