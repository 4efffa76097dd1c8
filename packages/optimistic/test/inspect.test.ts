import { tempNumber, type Client, type Transaction } from '@sanguine/optimistic'
import { inspectCollections, inspectKeys, inspectRow, inspectTransaction } from '@sanguine/optimistic/inspect'
import fc from 'fast-check'
import { describe, expect, test } from 'vitest'
import { advance, flush, httpError, manualSource, openClient, profile, row, setup } from './kit/index.js'

function lookAtAll(client: Client) {
  for (const { id } of inspectCollections(client)) {
    for (const changed of [false, true]) inspectKeys(client, id, { changed })
    inspectRow(client, id, 1)
  }
}

describe('collections', () => {
  test('L1: looking starts no sync, adds no listener and creates nothing', async () => {
    const { client } = openClient()
    const source = manualSource([row(1)])
    const collection = client.collection({ id: 'todos', sync: source })
    lookAtAll(client)
    expect([inspectKeys(client, 'unknown'), inspectRow(client, 'unknown', 1).shown]).toEqual([[], undefined])
    await flush()
    expect(inspectCollections(client)).toEqual([{ id: 'todos', collection, listeners: 0, cursor: undefined }])
    expect([source.runs, collection.status]).toEqual([[], 'idle'])
  })

  test('L2: looking does not put off the end of a collection', async () => {
    const { client, todos, source, seen } = await setup({ config: { gcTime: 100 } })
    source.commit([], { cursor: 7 })
    expect(inspectCollections(client)).toMatchObject([{ listeners: 1, cursor: 7 }])
    seen.stop()
    await advance(99)
    lookAtAll(client)
    await advance(1)
    expect([todos.status, source.stops]).toEqual(['idle', 1])
    seen.mirror.clear()
  })

  test('O3: one that only a stored transaction names is listed', async () => {
    const stored = profile()
    const before = await setup({ client: stored })
    before.client.transactions.pause()
    before.todos.insert(row(2))
    await flush()
    const { client } = openClient(stored)
    await client.ready
    expect(inspectCollections(client)).toMatchObject([{ id: 'todos', collection: undefined }])
    expect(inspectKeys(client, 'todos', { changed: true })).toEqual([2])
  })

  test('keys include pending deletes, and the changed ones a failed insert', async () => {
    const { client, todos, server, add } = await setup({ rows: [row(1), row(2)] })
    add('other', [row(3)])
    todos.insert(row(3))
    await server.refuse()
    todos.delete(2)
    expect(inspectKeys(client, 'todos')).toEqual([1, 2])
    expect(inspectKeys(client, 'todos', { changed: true })).toEqual([2, 3])
    expect(inspectKeys(client, 'other', { changed: true })).toEqual([])
  })
})

describe('a row', () => {
  test('V2: it is the source, then each change in order', async () => {
    const { client, todos, source, server, edit } = await setup()
    const failed = edit(1, { b: 9 })
    await server.refuse()
    const [sent, unsent] = [edit(1, { a: 1 }), edit(1, { a: 2 })]
    await flush()
    source.update(1, { b: 5 })
    const change = { type: 'update', paths: [['a']] }
    expect(inspectRow(client, 'todos', 1)).toEqual({
      key: 1,
      status: todos.statusOf(1),
      source: row(1, { b: 5 }),
      changes: [
        { ...change, stage: 'sent', transaction: sent, row: row(1, { a: 1, b: 5 }) },
        { ...change, stage: 'unsent', transaction: unsent, row: row(1, { a: 2, b: 5 }) },
      ],
      shown: todos.get(1),
      failures: [failed],
    })
    const { changes, failures } = inspectRow(client, 'todos', 1)
    expect([changes[0]!.transaction!.id, failures[0]!.id]).toEqual([sent.id, failed.id])
  })

  test('A3, K2: accepted values that wait for their echo show, under the real key', async () => {
    const { client, todos, source, server } = await setup()
    const id = tempNumber()
    todos.insert(row(id))
    await server.accept({ confirmed: [row(7)] })
    expect(inspectRow(client, 'todos', id)).toMatchObject({
      key: 7,
      source: undefined,
      changes: [{ type: 'insert', stage: 'accepted', transaction: undefined }],
    })
    source.insert(row(7))
    expect(inspectRow(client, 'todos', 7).changes).toEqual([])
  })

  test('K3: one that is kept back has a source, and shows nothing', async () => {
    const { client, todos, source } = await setup()
    todos.insert(row(tempNumber()))
    await flush()
    source.insert(row(7))
    expect(inspectRow(client, 'todos', 7)).toMatchObject({ source: row(7), changes: [], shown: undefined })
  })
})

describe('a transaction', () => {
  function behind(client: Client, transaction: Transaction) {
    const obstacle = inspectTransaction(client, transaction)?.behind
    return obstacle && [obstacle.reason, obstacle.transaction.id]
  }

  test('S2, S6: it names the one that must go first, and never one that has stepped aside', async () => {
    const { client, todos, server, edit } = await setup({ rows: [row(1), row(2)] })
    const id = tempNumber()
    const delayed = todos.insert(row(id), { delayMs: Infinity })
    const mentioning = edit(1, { parent: id })
    const onItsRow = edit(1, { a: 1 })
    const head = edit(2, { a: 1 })
    const next = todos.insert(row(3))
    const expected = [
      undefined,
      ['insert', delayed.id],
      ['row', mentioning.id],
      undefined,
      ['order', head.id],
    ]
    const obstacles = () => [delayed, mentioning, onItsRow, head, next].map((each) => behind(client, each))
    await flush()
    expect(obstacles()).toEqual(expected)
    await server.refuse(httpError(503))
    expect(obstacles()).toEqual(expected)
    expect(inspectTransaction(client, delayed)).toMatchObject({ dueAt: Infinity, isSaved: false })
  })

  test("S2: with order 'row', an unrelated one is no obstacle", async () => {
    const { client, todos, edit } = await setup({ config: { order: 'row' } })
    client.transactions.pause()
    edit(1, { a: 1 })
    const second = todos.insert(row(2))
    await flush()
    expect([second.waitingFor, behind(client, second)]).toEqual(['turn', undefined])
  })

  test('S2: in any outbox, one that waits for its turn is behind another, whose chain ends', async () => {
    const write = fc.record({
      kind: fc.constantFrom('insert', 'update', 'mention', 'accept', 'refuse', 'back off'),
      pick: fc.nat(),
      inRowOrder: fc.boolean(),
      delayMs: fc.constantFrom(undefined, undefined, 5000, Infinity),
    })
    let waiting = 0
    const property = fc.asyncProperty(fc.array(write, { minLength: 6, maxLength: 12 }), async (steps) => {
      const { client, todos, server, add } = await setup({ rows: [row(1), row(2)] })
      const notes = add('notes', [row(1)], { order: 'row' }).collection
      for (const [at, { kind, pick, inRowOrder, delayMs }] of steps.entries()) {
        const collection = inRowOrder ? notes : todos
        const target = collection.data[pick % collection.size]!
        const parent = todos.data.at(-1)!.id
        if (kind === 'insert') collection.insert(row(tempNumber(), { at }), { delayMs })
        else if (kind === 'update' || kind === 'mention')
          collection.update(
            target,
            { delayMs },
            (draft) => (draft.a = kind === 'update' ? at + 3 : [at, parent]),
          )
        else if (kind === 'accept') server.open()[0]?.resolve()
        else server.open()[0]?.reject(httpError(kind === 'refuse' ? 422 : 503))
        await flush(10)

        for (const transaction of client.transactions.list()) {
          if (transaction.waitingFor !== 'turn' || server.open().length === 6) continue
          waiting++
          const chain = [transaction]
          while (chain.at(-1)!.waitingFor === 'turn') {
            const next = inspectTransaction(client, chain.at(-1)!)!.behind!.transaction
            expect(chain.includes(next)).toBe(false)
            chain.push(next)
          }
        }
      }
      await client.dispose()
    })
    await fc.assert(property, { endOnFailure: true, seed: 8, numRuns: 60 })
    expect(waiting).toBeGreaterThan(100)
  })

  test('S3: a backoff has its error and its end', async () => {
    const { client, server, edit } = await setup()
    const transaction = edit(1, { a: 1 })
    const error = Object.assign(httpError(429), { retryAfterMs: 5000 })
    const { idempotencyKey } = await server.refuse(error)
    expect(inspectTransaction(client, transaction)).toMatchObject({
      lastError: error,
      dueAt: Date.now() + 5000,
      idempotencyKey,
    })
    await advance(5000)
    expect(inspectTransaction(client, transaction)?.dueAt).toBeUndefined()
    await server.accept()
    expect(inspectTransaction(client, transaction)).toBeUndefined()
  })

  test('O4: it knows which tab is sending', async () => {
    const stored = profile('IndexedDB')
    const [first, second] = [await setup({ client: stored }), await setup({ client: stored })]
    second.client.transactions.pause()
    const transaction = first.edit(1, { a: 1 })
    await flush()
    expect(inspectTransaction(first.client, transaction)).toMatchObject({
      isInOtherTab: false,
      isSaved: true,
    })
    expect(inspectTransaction(second.client, second.client.transactions.list()[0]!)?.isInOtherTab).toBe(true)
  })
})

test('what is no client is refused', () => {
  expect(() => inspectCollections({} as never)).toThrow('inspectCollections() needs a client')
})
