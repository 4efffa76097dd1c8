import { CancelledError, RetriableError, tempId } from '@sanguine/optimistic'
import { describe, expect, test } from 'vitest'
import { advance, flush, ids, row, setup } from './kit/index.js'

describe('delayMs', () => {
  test('S6: the write shows now and is sent later', async () => {
    const { todos, server } = await setup()
    const transaction = todos.delete(1, { delayMs: 5000 })
    expect(todos.size).toBe(0)
    await advance(4999)
    expect(transaction).toMatchObject({ state: 'pending', waitingFor: 'delay' })
    expect(server.requests).toEqual([])
    await advance(1)
    expect(await server.sent()).toEqual([transaction.id])
  })

  test.each([5000, 2 ** 32, Infinity])('S6: commit() ends a wait of %d, once', async (delayMs) => {
    const { edit, server } = await setup()
    const transaction = edit(1, { a: 1 }, { delayMs })
    await advance(4000)
    expect(server.requests).toEqual([])
    transaction.commit()
    transaction.commit()
    await server.accept()
    transaction.commit()
    await advance(5000)
    expect(server.requests).toHaveLength(1)
  })

  test('S6: it holds up only those that depend on it', async () => {
    const { todos, edit, server } = await setup({ rows: [row(1), row(2)] })
    const id = tempId()
    const delayed = todos.insert(row(id), { delayMs: 5000 })
    const [mention, behind] = [edit(1, { parent: id }), edit(1, { b: 1 })]
    const free = edit(2, { a: 1 })
    await server.accept()
    expect(await server.sent()).toEqual([free.id])
    await advance(5000)
    await server.accept({ confirmed: [row(7)] })
    await server.accept()
    expect(await server.sent()).toEqual(ids([free, delayed, mention, behind]))
  })

  test('S6, S2: when its delay ends it waits for the request in flight, then takes its old place', async () => {
    const { todos, edit, server } = await setup()
    const delayed = edit(1, { a: 1 }, { delayMs: 100 })
    const [inFlight, queued] = [todos.insert(row(2)), todos.insert(row(3))]
    await advance(100)
    expect(await server.sent()).toEqual([inFlight.id])
    await server.accept()
    await server.accept()
    expect(await server.sent()).toEqual(ids([inFlight, delayed, queued]))
  })

  test('S6: transact takes a delay', async () => {
    const { client, todos, server } = await setup()
    client.transact(() => void todos.delete(1), { delayMs: 100 })
    expect(await server.sent()).toEqual([])
    await advance(100)
    expect(server.requests).toHaveLength(1)
  })
})

describe('cancel()', () => {
  test('S6: it rolls back, and the failure is neither reported nor kept', async () => {
    const { client, todos, server, errors } = await setup()
    const transaction = todos.delete(1, { delayMs: 5000 })
    await advance(1000)
    expect(await transaction.cancel()).toBe(true)
    expect([todos.data, todos.statusOf(1)]).toEqual([[row(1)], 'synced'])
    expect(transaction.state).toBe('failed')
    await expect(transaction.persisted).rejects.toBeInstanceOf(CancelledError)
    await expect(transaction.completed).rejects.toBeInstanceOf(CancelledError)
    transaction.commit()
    await advance(10_000)
    expect([client.transactions.list(), errors, server.requests]).toEqual([[], [], []])
  })

  test('S6: it works in the tick of the write, and saved settles', async () => {
    const { edit, server } = await setup()
    const transaction = edit(1, { a: 1 })
    expect(await transaction.cancel()).toBe(true)
    expect(await transaction.saved).toBe(false)
    expect(await server.sent()).toEqual([])
  })

  test('S6: it frees those that waited, and its changes are not in their requests', async () => {
    const { edit, server } = await setup()
    const delayed = edit(1, { a: 1 }, { delayMs: Infinity })
    edit(1, { b: 2 })
    await delayed.cancel()
    expect((await server.accept()).mutations[0]?.modified).toEqual(row(1, { b: 2 }))
  })

  test('S6: it is refused once a request has left, also between attempts', async () => {
    const { todos, edit, server } = await setup()
    const transaction = edit(1, { a: 1 })
    await flush()
    expect(await transaction.cancel()).toBe(false)
    await server.refuse(new RetriableError('Busy'))
    expect(await transaction.cancel()).toBe(false)
    expect(todos.get(1)?.a).toBe(1)
    await advance(2000)
    await server.accept()
    expect(transaction.state).toBe('completed')
  })

  test('S6: with force it aborts the request, ignores its answer, and lets the next one go', async () => {
    const { client, todos, edit, server, errors } = await setup()
    const [transaction, next] = [edit(1, { a: 1 }), edit(1, { b: 1 })]
    await flush()
    expect(await transaction.cancel({ force: true })).toBe(true)
    expect(server.request(0).signal.aborted).toBe(true)
    server.request(0).resolve({ confirmed: [row(1, { a: 1 })] })
    expect(await server.sent()).toEqual([transaction.id, next.id])
    expect(transaction.error).toBeInstanceOf(CancelledError)
    expect([todos.data, client.transactions.list(), errors]).toEqual([[row(1, { b: 1 })], [next], []])
  })

  test('S6: with force it ends the retries', async () => {
    const { edit, server } = await setup()
    const transaction = edit(1, { a: 1 })
    await server.refuse(new RetriableError('Busy'))
    expect(await transaction.cancel({ force: true })).toBe(true)
    await advance(60_000)
    expect(server.requests).toHaveLength(1)
  })

  test('S6: even force is refused once it is accepted', async () => {
    const { todos, edit, server, syncs } = await setup({ awaitSync: true })
    const transaction = edit(1, { a: 1 })
    await server.accept()
    expect(await transaction.cancel({ force: true })).toBe(false)
    expect(todos.get(1)?.a).toBe(1)
    await syncs.accept()
    expect(await transaction.cancel({ force: true })).toBe(false)
    expect(transaction.state).toBe('completed')
  })

  test('S6: it leaves a refused transaction its own error', async () => {
    const { edit, server } = await setup()
    const [transaction, refusal] = [edit(1, { a: 1 }), new Error('No')]
    await server.refuse(refusal)
    expect(await transaction.cancel()).toBe(false)
    expect(transaction.error).toBe(refusal)
  })

  test('S6: however close the race, it resolves true exactly when nothing is sent', async () => {
    const outcomes = new Set()
    for (let ticks = 0; ticks < 30; ticks++) {
      const { todos, edit, server } = await setup()
      const transaction = edit(1, { a: 1 })
      for (let tick = 0; tick < ticks; tick++) await Promise.resolve()
      const cancelled = await transaction.cancel()
      expect([(await server.sent()).length, todos.get(1)?.a]).toEqual(cancelled ? [0, 0] : [1, 1])
      outcomes.add(cancelled)
    }
    expect(outcomes.size).toBe(2)
  })
})
