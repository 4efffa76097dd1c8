import { DependencyError, SanguineError, tempId } from '@sanguine/optimistic'
import { describe, expect, test, vi } from 'vitest'
import { advance, flush, httpError, ids, networkError, row, setup } from './kit/index.js'

describe('reporting', () => {
  test('S5: a failure goes to onError once, with its transaction, after the rollback', async () => {
    const visible: unknown[] = []
    const onError = vi.fn(() => visible.push(todos.get(1)))
    const { todos, edit, server } = await setup({ client: { onError } })
    const [transaction, refusal] = [edit(1, { a: 1 }), new Error('No')]
    await server.refuse(refusal)
    await advance(60_000)
    expect(onError).toHaveBeenCalledExactlyOnceWith(refusal, transaction)
    expect(visible).toEqual([row(1)])
  })

  test("S5: a collection's onError takes the place of the client's", async () => {
    const onError = vi.fn()
    const { edit, server, errors } = await setup({ config: { onError } })
    edit(1, { a: 1 })
    await server.refuse()
    expect(onError).toHaveBeenCalledOnce()
    expect(errors).toEqual([])
  })

  test('S5: with no onError it goes to the console', async () => {
    const log = vi.spyOn(console, 'error').mockImplementation(() => {})
    const { edit, server } = await setup({ client: { onError: undefined } })
    const refusal = new Error('No')
    edit(1, { a: 1 })
    await server.refuse(refusal)
    expect(log).toHaveBeenCalledOnce()
    expect(log.mock.calls[0]).toContain(refusal)
  })

  test('S5: an onError that throws does not stall the queue', async () => {
    vi.spyOn(console, 'error').mockImplementation(() => {})
    const { edit, server } = await setup({ client: { onError: () => JSON.parse('{') } })
    edit(1, { a: 1 })
    const next = edit(1, { a: 2 })
    await server.refuse()
    await server.accept()
    expect(next.state).toBe('completed')
  })

  test('S5: onError can retry', async () => {
    const { client, todos, edit, server } = await setup({
      client: { onError: (_, failed) => failed?.retry() },
    })
    edit(1, { a: 1 })
    await server.refuse()
    await server.accept()
    expect(todos.get(1)?.a).toBe(1)
    expect(client.transactions.list()).toEqual([])
  })
})

describe('the failed list', () => {
  test('S5: a failed transaction stays listed, and its rows failed, until dismiss()', async () => {
    const { client, todos, server, source } = await setup({ rows: [row(1), row(2), row(3)] })
    const transaction = todos.delete([1, 2])
    await server.refuse()
    source.update(1, { b: 1 })
    await advance(600_000)
    expect(client.transactions.list()).toEqual([transaction])
    expect(todos.data.map(todos.statusOf)).toEqual(['failed', 'failed', 'synced'])
    expect(todos.failureOf(1)).toBeDefined()
    transaction.dismiss()
    expect(client.transactions.list()).toEqual([])
    expect(todos.data.map(todos.statusOf)).toEqual(['synced', 'synced', 'synced'])
    expect(todos.failureOf(1)).toBeUndefined()
    expect(transaction.state).toBe('failed')
  })

  test("S5: a later write that succeeds clears only that row's status", async () => {
    const { client, todos, edit, server } = await setup({ rows: [row(1), row(2)] })
    const failed = todos.delete([1, 2])
    await server.refuse()
    edit(1, { b: 1 })
    await server.accept()
    expect(todos.data.map(todos.statusOf)).toEqual(['synced', 'failed'])
    expect(client.transactions.list()).toEqual([failed])
  })

  test('S5: a later write that is cancelled clears nothing', async () => {
    const { todos, edit, server } = await setup()
    edit(1, { a: 1 })
    await server.refuse()
    await edit(1, { b: 1 }, { delayMs: 5000 }).cancel()
    expect(todos.statusOf(1)).toBe('failed')
  })

  test('S5: a row stays failed while any of its failures is listed', async () => {
    const { todos, edit, server } = await setup()
    const [first, second] = [edit(1, { a: 1 }), edit(1, { b: 1 })]
    await server.refuse()
    await server.refuse()
    second.dismiss()
    expect(todos.statusOf(1)).toBe('failed')
    first.dismiss()
    expect(todos.statusOf(1)).toBe('synced')
  })

  test('S5: dismiss() and retry() leave a transaction that has not failed as it is', async () => {
    const { client, edit, server } = await setup()
    const transaction = edit(1, { a: 1 })
    transaction.dismiss()
    expect(() => transaction.retry()).toThrow(SanguineError)
    expect(client.transactions.list()).toEqual([transaction])
    await server.accept()
    expect(() => transaction.retry()).toThrow(SanguineError)
    expect(server.requests).toHaveLength(1)
  })
})

describe('retry()', () => {
  test('S5: it writes the same changes as a new transaction, over the newest row', async () => {
    const { client, todos, edit, server, source } = await setup()
    const failed = edit(1, { a: 1 }, { metadata: { reason: 'typo' } })
    await server.refuse(httpError(422))
    source.update(1, { b: 2 })
    const again = failed.retry()
    expect(again.id).not.toBe(failed.id)
    expect(client.transactions.list()).toEqual([again])
    expect([todos.get(1), todos.statusOf(1)]).toEqual([row(1, { a: 1, b: 2 }), 'pending'])
    const request = await server.accept()
    expect(request).toMatchObject({
      attempt: 1,
      transaction: { metadata: { reason: 'typo' } },
      mutations: [{ modified: row(1, { a: 1, b: 2 }), metadata: { reason: 'typo' } }],
    })
    expect(request.idempotencyKey).not.toBe(server.request(0).idempotencyKey)
    expect([failed.state, again.state, todos.statusOf(1)]).toEqual(['failed', 'completed', 'synced'])
  })

  test('S5: it goes to the back of the queue, and does not wait out its delay again', async () => {
    const { todos, edit, server } = await setup()
    const failed = edit(1, { a: 1 }, { delayMs: 5000 })
    await advance(5000)
    await server.refuse()
    const written = [failed, edit(1, { a: 2 }), failed.retry()]
    expect(todos.get(1)?.a).toBe(1)
    await server.accept()
    expect(await server.sent()).toEqual(ids(written))
  })

  test('S5: a double click sends it once', async () => {
    const { client, edit, server } = await setup()
    const failed = edit(1, { a: 1 })
    await server.refuse()
    const again = failed.retry()
    await Promise.allSettled([(async () => failed.retry())()])
    expect(client.transactions.list()).toEqual([again])
    await server.accept()
    expect(server.requests).toHaveLength(2)
  })

  test.each([
    ['a 5xx', [httpError(501)]],
    ['a network error before the refusal', [networkError(), httpError(409)]],
    ['a 503 before the refusal', [httpError(503), httpError(409)]],
    ['a timeout before the refusal', ['timeout', httpError(409)]],
  ])('S5: after %s it keeps the idempotency key and the request', async (_, outcomes) => {
    const { edit, server, source } = await setup()
    const failed = edit(1, { a: 1 })
    for (const outcome of outcomes) {
      await (outcome === 'timeout' ? advance(30_000) : server.refuse(outcome))
      await advance(2000)
    }
    source.update(1, { b: 2 })
    const again = failed.retry()
    await server.refuse(httpError(409))
    again.retry()
    await server.accept()
    expect(new Set(server.requests.map(({ idempotencyKey }) => idempotencyKey)).size).toBe(1)
    expect(server.request(-1).mutations[0]?.modified).toEqual(row(1, { a: 1 }))
  })

  test('S5: a 429 is a known outcome', async () => {
    const { edit, server } = await setup()
    const failed = edit(1, { a: 1 })
    await server.refuse(httpError(429))
    await advance(2000)
    await server.refuse(httpError(409))
    failed.retry()
    expect((await server.accept()).idempotencyKey).not.toBe(server.request(0).idempotencyKey)
  })

  test('S5: it is followed by those that failed because of it, in order, in one notification', async () => {
    const { client, todos, edit, server, seen } = await setup()
    const [parent, child] = [tempId(), tempId()]
    const failed = todos.insert(row(parent))
    todos.insert(row(child, { parent }))
    edit(1, { child })
    edit(parent, { a: 1 })
    await server.refuse()
    seen.forget()
    failed.retry()
    expect(seen.frames).toEqual([[row(1, { child }), row(parent, { a: 1 }), row(child, { parent })]])
    await server.accept({ confirmed: [row(7)] })
    await server.accept({ confirmed: [row(8, { parent: 7 })] })
    await server.accept()
    await server.accept()
    expect(server.requests.slice(2).map(({ mutations }) => mutations[0]?.modified)).toEqual([
      row(child, { parent: 7 }),
      row(1, { child: 8 }),
      row(7, { a: 1 }),
    ])
    expect(client.transactions.list()).toEqual([])
  })

  test('S5: they follow through a second failure too, unless dismissed', async () => {
    const { todos, edit, server } = await setup()
    const failed = todos.insert(row(2))
    const dismissed = edit(2, { a: 1 })
    edit(2, { b: 1 })
    await server.refuse()
    dismissed.dismiss()
    const again = failed.retry()
    await server.refuse()
    again.retry()
    expect(todos.get(2)).toEqual(row(2, { b: 1 }))
  })

  test('S5, K4: retrying only the dependent sends no temp id', async () => {
    const { todos, edit, server } = await setup()
    const id = tempId()
    todos.insert(row(id))
    const dependent = edit(1, { parent: id })
    await server.refuse()
    const again = (async () => dependent.retry().completed)()
    await expect(again).rejects.toBeInstanceOf(DependencyError)
    expect(server.requests).toHaveLength(1)
  })

  test('S5, K4: one that needs two failed inserts is sent once both are retried', async () => {
    const { todos, edit, server } = await setup()
    const [x, y] = [tempId(), tempId()]
    const [first, second] = [todos.insert(row(x)), todos.insert(row(y))]
    edit(1, { links: [x, y] })
    await server.refuse()
    await server.refuse()
    first.retry()
    await server.accept({ confirmed: [row(7)] })
    second.retry()
    await server.accept({ confirmed: [row(8)] })
    expect(server.request(4).mutations[0]?.changes).toEqual({ links: [7, 8] })
  })

  test('S5, K3: a dependent that lacked a real id can be retried once the echo has come', async () => {
    const { todos, edit, server, source } = await setup()
    const id = tempId()
    todos.insert({ id, text: 'mine' })
    const dependent = edit(1, { parent: id })
    await server.accept()
    await advance(5000)
    source.insert({ id: 7, text: 'mine' })
    await flush()
    dependent.retry()
    expect((await server.accept()).mutations[0]?.changes).toEqual({ parent: 7 })
  })

  test('S5: a retried insert keeps its position and its generated key', async () => {
    const { todos, edit, server } = await setup()
    const failed = todos.insert({ text: 'a' }, { position: 'start' })
    const [before = {}] = todos.data
    await server.refuse()
    failed.retry()
    edit(before, { done: true })
    expect(todos.data).toEqual([{ text: 'a', done: true }, row(1)])
  })

  test('S5: an insert whose lost request did arrive can be retried', async () => {
    const { todos, server, source } = await setup()
    const failed = todos.insert(row(2))
    await server.refuse(httpError(501))
    source.insert(row(2))
    const again = failed.retry()
    await server.accept()
    expect(again.state).toBe('completed')
    expect(ids(todos.data)).toEqual([1, 2])
  })
})
