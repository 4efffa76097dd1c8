import { describe, expect, test } from 'vitest'
import {
  advance,
  BACKOFF_MS,
  flush,
  httpError,
  ids,
  row,
  SETTLE_MS,
  setup,
  type manualSource,
} from './kit/index.js'

/** Writes each of these to row 1, and has the server accept it. */
async function accepted(...writes: object[]) {
  const app = await setup()
  for (const fields of writes) {
    app.edit(1, fields)
    await app.server.accept()
  }
  app.seen.forget()
  return app
}

describe('no flicker', () => {
  test('A1: an echo 300 ms after the response shows nothing, and holds up nothing', async () => {
    const { todos, edit, server, source, seen } = await accepted({ a: 1 })
    todos.insert(row(2))
    await server.accept()
    await advance(300)
    source.insert(row(1, { a: 1 }))
    edit(1, { b: 1 })
    expect(seen.history(1, 'a')).toEqual([1])
  })

  test.each(['before', 'after'])(
    'A1: an insert and a delete do not flicker, echoed %s the response',
    async (order) => {
      const { client, todos, server, source, seen } = await setup()
      client.transact(() => todos.insert(row(2)) && todos.delete(1))
      await (order === 'after' ? server.accept() : flush())
      await advance(5 * SETTLE_MS)
      source.insert(row(2, { createdAt: 5 }))
      source.delete(1)
      if (order === 'before') await server.accept()
      expect(new Set(seen.frames.map((rows) => String(ids(rows))))).toEqual(new Set(['2']))
      expect(todos.data).toEqual([row(2, { createdAt: 5 })])
      source.insert(row(1))
      expect(todos.size).toBe(2)
    },
  )

  test('A3: a refetch between a refused attempt and the accepted one is no word on the write', async () => {
    const { todos, edit, server, source, seen } = await setup()
    edit(1, { a: 1 })
    todos.insert(row(2))
    for (let write = 0; write < 2; write++) {
      await server.refuse(httpError(401))
      if (!write) source.replace(row(1))
      else source.delete(2)
      await advance(BACKOFF_MS / 2)
      await server.accept()
    }
    await advance(5 * SETTLE_MS)
    expect(todos.data).toEqual([row(1, { a: 1 }), row(2)])
    expect(seen.history(1, 'a')).toEqual([1])
  })

  test('A1: three quick toggles end, and stay, as last set, though a stale refetch lands late', async () => {
    const { todos, source, seen } = await accepted({ a: 1 }, { a: 0 }, { a: 1 })
    source.replace(row(1, { a: 0 }))
    await advance(SETTLE_MS / 2)
    source.replace(row(1, { a: 1 }))
    await advance(10 * SETTLE_MS)
    expect(seen.events).toEqual([])
    source.update(1, { a: 5 })
    expect(todos.get(1)?.a).toBe(5)
  })

  test('A1: a result that cannot be stored is passed on, and the write is sent once', async () => {
    const { edit, server, errors } = await setup()
    const [transaction, response] = [edit(1, { a: 1 }), new Response('ok')]
    await server.accept(response)
    await advance(60_000)
    expect(await transaction.persisted).toBe(response)
    expect([server.requests.length, errors]).toEqual([1, []])
  })
})

describe('without awaitSync', () => {
  test('A3: it completes at once, and its values stay while the source says nothing of them', async () => {
    const { client, todos, source } = await accepted({ a: 1 })
    expect(client.transactions.list()).toEqual([])
    source.update(1, { b: 2 })
    source.insert(row(2))
    await advance(3_600_000)
    expect(todos.get(1)).toEqual(row(1, { a: 1, b: 2 }))
  })

  test('A3: once the source has shown the same values, its next change shows at once', async () => {
    const { todos, source } = await accepted({ a: 1 })
    source.update(1, { a: 1 })
    source.update(1, { a: 2 })
    expect(todos.get(1)?.a).toBe(2)
  })

  test('A3: a removed field is echoed by a row that lacks it', async () => {
    const { todos, server, source } = await setup()
    todos.update(1, (draft) => delete draft.a)
    await server.accept()
    source.insert({ id: 1, b: 0 })
    source.update(1, { a: 2 })
    expect(todos.get(1)?.a).toBe(2)
  })

  test.each<[string, (source: ReturnType<typeof manualSource>) => void, unknown]>([
    ['a partial update', (source) => source.update(1, { a: 9 }), 9],
    ['a partial update with the old value', (source) => source.update(1, { a: 0 }), 0],
    ['a whole row with the old value', (source) => source.insert(row(1)), 0],
    ['a truncate with the old value', (source) => source.replace(row(1)), 0],
  ])('A3: after %s the source wins, in settleMs', async (_, write, expected) => {
    const { todos, source } = await accepted({ a: 1 })
    await advance(5 * SETTLE_MS)
    write(source)
    await advance(SETTLE_MS - 1)
    expect(todos.get(1)?.a).toBe(1)
    await advance(1)
    expect(todos.get(1)?.a).toBe(expected)
  })

  test('A3: a different value written between the send and the response counts', async () => {
    const { todos, edit, server, source } = await setup({ client: { settleMs: 50 } })
    edit(1, { a: 1 })
    await flush()
    source.update(1, { a: 9 })
    await advance(500)
    expect(todos.get(1)?.a).toBe(1)
    await server.accept()
    await advance(50)
    expect(todos.get(1)?.a).toBe(9)
  })

  test('A3: one written before the send does not', async () => {
    const { todos, edit, server, source } = await setup()
    edit(1, { a: 1 }, { delayMs: 100 })
    source.update(1, { a: 9 })
    await advance(100)
    await server.accept()
    await advance(10 * SETTLE_MS)
    expect(todos.get(1)?.a).toBe(1)
  })

  test('A3: a source that keeps writing other values still wins', async () => {
    const { todos, source } = await accepted({ a: 1 })
    for (let a = 10; a < 20; a++) {
      source.update(1, { a })
      await advance(SETTLE_MS / 4)
    }
    expect(todos.get(1)?.a).toBe(19)
  })

  test('A3: an echo that comes field by field leaves the rest in place', async () => {
    const { source, seen } = await accepted({ a: 1, b: 1 })
    source.update(1, { a: 1 })
    await advance(10 * SETTLE_MS)
    source.update(1, { b: 1 })
    expect(seen.events).toEqual([])
  })

  test('A3: the rows of one transaction give way one by one', async () => {
    const { todos, server, source } = await setup({ rows: [row(1), row(2)] })
    todos.updateWhere(Boolean, (draft) => draft.a++)
    await server.accept()
    source.update(1, { a: 9 })
    await advance(SETTLE_MS)
    expect(todos.data.map(({ a }) => a)).toEqual([9, 1])
  })

  test('A3: a truncate writes every row, so an accepted insert and delete that it lacks give way', async () => {
    const { client, todos, server, source } = await setup()
    client.transact(() => todos.insert(row(2)) && todos.delete(1))
    await server.accept()
    source.replace(row(1))
    await advance(SETTLE_MS - 1)
    expect(ids(todos.data)).toEqual([2])
    await advance(1)
    expect(ids(todos.data)).toEqual([1])
  })

  test('A3: an insert that the source echoed and deleted before the response goes', async () => {
    const { todos, server, source } = await setup()
    todos.insert(row(2))
    await flush()
    source.insert(row(2))
    source.delete(2)
    await server.accept()
    await advance(SETTLE_MS)
    expect(ids(todos.data)).toEqual([1])
  })

  test('A3: an accepted insert goes when the source deletes a key that it never held', async () => {
    const { todos, server, source } = await setup()
    todos.insert(row(2))
    await server.accept()
    source.delete(2)
    await advance(SETTLE_MS)
    expect(ids(todos.data)).toEqual([1])
  })

  test('A3: accepted values do not come back with a row that the source deleted and made anew', async () => {
    const { todos, source } = await accepted({ a: 1 })
    source.delete(1)
    expect(todos.size).toBe(0)
    await advance(SETTLE_MS)
    source.insert(row(1))
    expect(todos.data).toEqual([row(1)])
  })

  test('A3: slow echoes of earlier accepted transactions are not different', async () => {
    const { todos, source, seen } = await accepted({ a: 1 }, { a: 2 }, { a: 3, b: 3 })
    for (const echo of [row(1, { a: 1 }), row(1, { a: 2 }), row(1, { a: 3, b: 3 })]) {
      source.insert(echo)
      await advance(5 * SETTLE_MS)
    }
    expect(seen.events).toEqual([])
    source.update(1, { a: 9 })
    expect(todos.get(1)?.a).toBe(9)
  })

  test('A3: nor is such an echo different for a write that is in flight', async () => {
    const { todos, edit, server, source } = await accepted({ a: 1 })
    edit(1, { b: 2 })
    await flush()
    source.insert(row(1, { a: 1 }))
    await server.accept()
    await advance(5 * SETTLE_MS)
    expect(todos.get(1)).toEqual(row(1, { a: 1, b: 2 }))
  })

  test('A3: values give way oldest first, so toggles echoed in turn never show', async () => {
    const { todos, source, seen } = await accepted({ a: 1 }, { a: 0 }, { a: 1 }, { a: 0 })
    await advance(5 * SETTLE_MS)
    for (const a of [1, 0, 1, 0]) {
      source.update(1, { a })
      await advance(SETTLE_MS / 2)
    }
    expect(seen.events).toEqual([])
    source.update(1, { a: 9 })
    expect(todos.get(1)?.a).toBe(9)
  })

  test('A3: an insert and its delete, echoed slowly, never show again', async () => {
    const { todos, server, source, seen } = await setup()
    todos.insert(row(2))
    todos.delete(2)
    await server.accept()
    await server.accept()
    seen.forget()
    await advance(5 * SETTLE_MS)
    source.insert(row(2))
    await advance(5 * SETTLE_MS)
    source.delete(2)
    expect(seen.events).toEqual([])
  })

  test('A3: a long burst of writes to one row does not flicker while its echoes trickle in', async () => {
    const values = Array.from({ length: 50 }, (_, index) => ({ a: index + 1 }))
    const { todos, source, seen } = await accepted(...values)
    for (const echo of values) {
      source.update(1, echo)
      await advance(SETTLE_MS / 5, 1)
    }
    expect([seen.events, todos.get(1)?.a]).toEqual([[], 50])
  })

  test('A3: with no source at all, accepted writes add up and stay', async () => {
    const { todos, edit, server } = await setup({ config: { sync: undefined } })
    todos.insert([row(1), row(2)])
    todos.delete(2)
    for (let a = 1; a <= 150; a++) edit(1, { a, [`field${a % 7}`]: a })
    const expected = todos.data
    await flush()
    while (server.open().length > 0) await server.accept()
    await advance(600_000)
    expect(todos.data).toEqual(expected)
  })

  test('A4: when a later write gives way to the source, so do earlier ones on that row', async () => {
    const { todos, source } = await accepted({ a: 1 }, { b: 2 })
    source.update(1, { b: 9 })
    await advance(SETTLE_MS)
    expect(todos.get(1)).toEqual(row(1, { b: 9 }))
  })

  test('A4: echoes folded into one give way once shown for settleMs', async () => {
    const { todos, source, seen } = await accepted({ a: 1 }, { a: 2 }, { a: 3 })
    source.update(1, { a: 3 })
    await advance(SETTLE_MS)
    expect(seen.events).toEqual([])
    source.update(1, { a: 1 })
    expect(todos.get(1)?.a).toBe(1)
  })

  test('A4: toggles folded into the first value give way too', async () => {
    const { todos, source } = await accepted({ a: 1 }, { a: 0 }, { a: 1 })
    source.update(1, { a: 1 })
    await advance(SETTLE_MS)
    source.update(1, { a: 0 })
    expect(todos.get(1)?.a).toBe(0)
  })

  test('A4: they give way when the source has moved on from them, and stayed there as long', async () => {
    const { todos, source } = await accepted({ a: 1 }, { a: 0 }, { a: 1 })
    source.update(1, { a: 1 })
    await advance(SETTLE_MS / 2)
    source.update(1, { a: 0 })
    await advance(SETTLE_MS - 1)
    expect(todos.get(1)?.a).toBe(1)
    await advance(1)
    expect(todos.get(1)?.a).toBe(0)
  })

  test('A4: a write that is not accepted yet never gives way', async () => {
    const { todos, edit, source } = await accepted({ a: 1 })
    edit(1, { a: 2 })
    await flush()
    source.update(1, { a: 9 })
    await advance(10 * SETTLE_MS)
    expect(todos.get(1)?.a).toBe(2)
  })
})
