import { ensureOk, HttpError, SyncError, tempId } from '@sanguine/optimistic'
import { describe, expect, test } from 'vitest'
import { advance, flush, httpError, ids, row, STORES } from './kit/index.js'
import { reloadable } from './kit/reloadable.js'

describe.each(STORES)('%s', (store) => {
  test('S5: a failure is stored with its error, is not reported again, and can be dismissed', async () => {
    const { edit, server, reload } = await reloadable(store)
    const { id } = edit(1, { a: 1 })
    await server.refuse(Object.assign(httpError(422), { unclonable() {} }))
    const after = await reload()
    expect(after.listed).toMatchObject([{ id, state: 'failed', error: { message: 'HTTP 422', status: 422 } }])
    expect([after.todos.data, after.todos.statusOf(1)]).toEqual([[row(1)], 'failed'])
    expect([after.errors, after.server.requests]).toEqual([[], []])
    await expect(after.listed[0]?.completed).rejects.toBeInstanceOf(Error)
    after.listed[0]?.dismiss()
    expect((await reload()).listed).toEqual([])
  })

  test('S5: a row status that a later write cleared stays cleared', async () => {
    const { edit, server, reload } = await reloadable(store)
    edit(1, { a: 1 })
    edit(1, { a: 2 })
    await server.refuse()
    await server.accept()
    const after = await reload()
    expect([after.listed.length, after.todos.statusOf(1)]).toEqual([1, 'synced'])
  })

  test('S5: retry() after a reload brings the dependents, and is itself stored', async () => {
    const { todos, edit, server, reload } = await reloadable(store)
    const id = tempId()
    todos.insert(row(id))
    edit(1, { parent: id })
    await server.refuse()
    ;(await reload()).listed[0]?.retry()
    const after = await reload()
    await after.server.accept({ confirmed: [row(7)] })
    await after.server.accept()
    expect(after.todos.data).toEqual([row(1, { parent: 7 }), row(7)])
    expect(after.client.transactions.list()).toEqual([])
  })

  test('K2, S5: a failed write gets the real id that came while it was failed', async () => {
    const { todos, edit, server, reload } = await reloadable(store)
    const [x, y] = [tempId(), tempId()]
    todos.insert(row(x))
    todos.insert(row(y))
    edit(1, { links: [x, y] })
    await server.refuse()
    await server.accept({ confirmed: [row(8)] })
    const after = await reload()
    after.listed[0]?.retry()
    await after.server.accept({ confirmed: [row(7)] })
    expect(after.server.request(1).mutations[0]?.changes).toEqual({ links: [7, 8] })
  })

  test('S5: an attempt that a reload cut off has an unknown outcome', async () => {
    const { edit, server, reload } = await reloadable(store)
    edit(1, { a: 1 })
    await (await reload()).server.refuse(httpError(409))
    const after = await reload()
    after.listed[0]?.retry()
    expect((await after.server.accept()).idempotencyKey).toBe(server.request(0).idempotencyKey)
  })

  test('A2: a SyncError is still one after a reload, and retry() still refuses it', async () => {
    const { edit, server, syncs, reload } = await reloadable(store, { awaitSync: true })
    edit(1, { a: 1 })
    edit(1, { a: 2 })
    await server.accept()
    await server.refuse(await ensureOk(new Response('No', { status: 422 })).catch((error) => error))
    await syncs.refuse()
    const { listed } = await reload()
    expect(listed.map(({ error }) => error)).toEqual([expect.any(SyncError), expect.any(HttpError)])
    expect(() => listed[0]?.retry()).toThrow()
  })

  test('S6, S7: a delay runs on, with all that joined it', async () => {
    const { edit, reload } = await reloadable(store)
    edit(1, { a: 1 }, { debounceMs: 5000 })
    await advance(1000)
    edit(1, { b: 2 }, { debounceMs: 5000 })
    await advance(1000)
    const after = await reload()
    await advance(3999)
    expect(after.server.requests).toEqual([])
    await advance(1)
    expect(after.server.request(0).mutations[0]?.changes).toEqual({ a: 1, b: 2 })
  })

  test('S6: commit() and cancel() are stored, and a sent transaction cannot be cancelled', async () => {
    const { client, todos, reload } = await reloadable(store)
    const sent = todos.insert(row(2))
    const [committed, cancelled] = [3, 4].map((id) => todos.insert(row(id), { delayMs: 60_000 }))
    await flush()
    client.transactions.pause()
    committed?.commit()
    await cancelled?.cancel()
    const after = await reload()
    expect(await after.listed[0]?.cancel()).toBe(false)
    await after.server.accept()
    expect(await after.server.sent()).toEqual([sent.id, committed?.id])
    expect(ids(after.todos.data)).toEqual([1, 2, 3])
  })

  test('O1, S6: what needs an unstored insert is not stored; other dependents are', async () => {
    const { todos, edit, reload } = await reloadable(store, { rows: [row(1), row(2)] })
    const id = tempId()
    todos.insert(row(id), { delayMs: Infinity })
    edit(id, { a: 1 })
    edit(1, { parent: id })
    edit(2, { a: 1 }, { delayMs: Infinity })
    edit(2, { b: 1 })
    const after = await reload({ rows: null })
    expect(after.listed).toHaveLength(1)
    expect(after.server.request(0).mutations[0]?.modified).toEqual(row(2, { b: 1 }))
  })

  test('O1, S6: commit() stores them all, in the order written', async () => {
    const { client, todos, edit, reload } = await reloadable(store)
    client.transactions.pause()
    const id = tempId()
    const written = [todos.insert(row(id), { delayMs: Infinity }), edit(1, { a: 1 }, { delayMs: Infinity })]
    written.push(edit(id, { a: 1 }), edit(1, { a: 2 }))
    await flush()
    for (const transaction of written.slice(0, 2)) transaction.commit()
    const after = await reload()
    expect(ids(after.listed)).toEqual(ids(written))
    expect(after.todos.data).toEqual([row(1, { a: 2 }), row(id, { a: 1 })])
  })
})
