import { RetriableError } from '@sanguine/optimistic'
import { describe, expect, test } from 'vitest'
import { advance, BACKOFF_MS, flush, ids, row, setup } from './kit/index.js'

describe('replay', () => {
  test('V2: source changes show at once under a write in flight', async () => {
    const { todos, edit, source } = await setup({ rows: [row(1), row(2)] })
    edit(1, { a: 1 })
    await flush()
    source.update(1, { b: 5 })
    source.update(2, { a: 6 })
    expect(todos.data).toEqual([row(1, { a: 1, b: 5 }), row(2, { a: 6 })])
  })

  test('V2: an edit stays visible when a refetch beats the outbox', async () => {
    const { client, todos, edit, source } = await setup()
    client.transactions.pause()
    edit(1, { a: 1 })
    source.replace(row(1, { b: 2 }))
    expect(todos.data).toEqual([row(1, { a: 1, b: 2 })])
  })

  test('V2: plain objects merge field by field at any depth', async () => {
    const { todos, source } = await setup({ rows: [{ id: 1, x: { y: { mine: 0, theirs: 0, gone: 0 } } }] })
    todos.update(1, (draft) => {
      draft.x.y.mine = 1
      delete draft.x.y.gone
    })
    source.update(1, { x: { y: { mine: 0, theirs: 2, gone: 2 }, added: 2 } })
    expect(todos.get(1)).toStrictEqual({ id: 1, x: { y: { mine: 1, theirs: 2 }, added: 2 } })
  })

  test('V2: assigning a plain object records only the fields that differ', async () => {
    const { todos, source } = await setup({ rows: [{ id: 1, x: { mine: 0, theirs: 0 } }] })
    todos.update(1, (draft) => (draft.x = { ...draft.x, mine: 1 }))
    source.update(1, { x: { mine: 0, theirs: 2 } })
    expect(todos.get(1)?.x).toEqual({ mine: 1, theirs: 2 })
  })

  test('V2: arrays, Maps and Sets are replaced whole', async () => {
    const { todos, source } = await setup({
      rows: [{ id: 1, list: [{ n: 0 }], map: new Map(), set: new Set() }],
    })
    todos.update(1, (draft) => {
      draft.list[0].n = 1
      draft.map.set('mine', 1)
      draft.set.add('mine')
    })
    source.update(1, { list: [{ n: 0, m: 2 }, {}], map: new Map([['theirs', 2]]), set: new Set(['theirs']) })
    expect(todos.data).toEqual([
      { id: 1, list: [{ n: 1 }], map: new Map([['mine', 1]]), set: new Set(['mine']) },
    ])
  })

  test.each([null, undefined, 'text', [1]])(
    'V2: a nested edit survives its parent becoming %j',
    async (x) => {
      const { todos, source, errors } = await setup({ rows: [{ id: 1, x: { n: 0 } }] })
      todos.update(1, (draft) => (draft.x.n = 1))
      source.update(1, { x })
      expect(todos.get(1)?.x).toEqual({ n: 1 })
      expect(errors).toEqual([])
    },
  )

  test('V2: a field name with a dot is not a path', async () => {
    const { todos, edit, source } = await setup({ rows: [{ id: 1, 'x.y': 0, x: { y: 0 } }] })
    edit(1, { 'x.y': 1 })
    source.update(1, { x: { y: 2 } })
    expect(todos.get(1)).toEqual({ id: 1, 'x.y': 1, x: { y: 2 } })
  })

  test('V2: a pending delete hides the row, and its rollback shows the newest version', async () => {
    const { todos, source, server } = await setup()
    todos.delete(1)
    source.insert(row(1, { b: 2 }))
    expect(todos.size).toBe(0)
    await server.refuse()
    expect(todos.data).toEqual([row(1, { b: 2 })])
  })
})

describe('rollback', () => {
  test('V3, V4: a refused write leaves the later one, on screen and in its request', async () => {
    const { todos, edit, server } = await setup()
    edit(1, { a: 1 })
    edit(1, { b: 2 })
    await server.refuse()
    expect(todos.get(1)).toEqual(row(1, { b: 2 }))
    expect(server.request(1).mutations[0]?.modified).toEqual(row(1, { b: 2 }))
    expect(server.request(1).mutations[0]?.changes).toStrictEqual({ b: 2 })
  })

  test('V3: a refused write leaves earlier accepted ones', async () => {
    const { todos, edit, server } = await setup()
    edit(1, { a: 1 })
    edit(1, { a: 2, b: 2 })
    await server.accept()
    await server.refuse()
    expect(todos.get(1)).toEqual(row(1, { a: 1 }))
  })

  test('V3: a later write to the same path keeps its whole value', async () => {
    const { todos, server } = await setup({ rows: [row(1, { tags: [] })] })
    todos.update(1, (draft) => draft.tags.push('first') && draft.a++)
    todos.update(1, (draft) => draft.tags.push('second') && draft.a++)
    await server.refuse()
    expect(todos.get(1)).toEqual(row(1, { a: 2, tags: ['first', 'second'] }))
  })

  test('V3: every row of a refused transaction comes back, in its place', async () => {
    const rows = [row(1), row(2), row(3)]
    const { client, todos, edit, server } = await setup({ rows })
    client.transact(() => {
      todos.delete(1)
      edit(2, { a: 1 })
      todos.insert(row(4))
    })
    await server.refuse()
    expect(todos.data).toEqual(rows)
  })

  test('V3: a pending update never brings back a deleted row, and is still sent', async () => {
    const { client, todos, edit, source, server } = await setup()
    client.transactions.pause()
    edit(1, { a: 1 })
    source.delete(1)
    expect(todos.data).toEqual([])
    client.transactions.resume()
    expect((await server.accept()).mutations[0]?.modified).toEqual(row(1, { a: 1 }))
    expect(todos.data).toEqual([])
  })

  test('V3: the confirmed row of an update does not bring back a deleted row', async () => {
    const { todos, edit, source, server } = await setup()
    edit(1, { a: 1 })
    await flush()
    source.delete(1)
    await server.accept({ confirmed: [row(1, { a: 1 })] })
    expect(todos.data).toEqual([])
  })

  test('V3: a pending update shows again when its row returns', async () => {
    const { todos, edit, source } = await setup()
    edit(1, { a: 1 })
    source.replace()
    source.insert(row(1, { b: 2 }))
    expect(todos.data).toEqual([row(1, { a: 1, b: 2 })])
  })
})

describe('the request', () => {
  test('a mutation has its type, collection, key, metadata, rows and changed fields', async () => {
    const { client, todos, server } = await setup({ rows: [row(1, { x: { m: 0, n: 0 } }), row(2)] })
    client.transact(() => {
      todos.update(1, { metadata: { reason: 'typo' } }, (draft) => {
        draft.x.n = 1
        delete draft.b
      })
      todos.delete(2)
      todos.insert(row(3))
    })
    const [update, removal, insert] = (await server.accept()).mutations
    expect(update).toMatchObject({
      type: 'update',
      collectionId: 'todos',
      key: 1,
      metadata: { reason: 'typo' },
    })
    expect(update?.original).toEqual(row(1, { x: { m: 0, n: 0 } }))
    expect(update?.modified).toStrictEqual({ id: 1, a: 0, x: { m: 0, n: 1 } })
    expect(update?.changes).toStrictEqual({ b: undefined, x: { m: 0, n: 1 } })
    expect(removal).toMatchObject({ type: 'delete', key: 2, original: row(2) })
    expect(insert).toMatchObject({ type: 'insert', key: 3, modified: row(3), changes: row(3) })
    expect(insert?.original).toBeUndefined()
  })

  test('V4: it carries no stale field, and original stays what the user saw', async () => {
    const { client, todos, source, server } = await setup({ rows: [row(1, { x: { m: 0, n: 0 } })] })
    client.transactions.pause()
    todos.update(1, (draft) => (draft.x.n = 1))
    source.update(1, { b: 2, x: { m: 2, n: 0 } })
    client.transactions.resume()
    const [mutation] = (await server.accept()).mutations
    expect(mutation?.modified).toEqual(row(1, { b: 2, x: { m: 2, n: 1 } }))
    expect(mutation?.changes).toEqual({ x: { m: 2, n: 1 } })
    expect(mutation?.original).toEqual(row(1, { x: { m: 0, n: 0 } }))
  })

  test('V4: it carries accepted writes that have not echoed, and no later ones', async () => {
    const { edit, server } = await setup()
    edit(1, { a: 1 })
    edit(1, { b: 2 })
    edit(1, { c: 3 })
    expect((await server.accept()).mutations[0]?.modified).toEqual(row(1, { a: 1 }))
    expect((await server.accept()).mutations[0]?.modified).toEqual(row(1, { a: 1, b: 2 }))
  })

  test('V4: changes carry no nested field of a refused write', async () => {
    const { todos, server } = await setup({ rows: [{ id: 1, x: { m: 0, n: 0 } }] })
    todos.update(1, (draft) => (draft.x.m = 1))
    todos.update(1, (draft) => (draft.x.n = 2))
    await server.refuse()
    expect(server.request(1).mutations[0]?.changes).toEqual({ x: { m: 0, n: 2 } })
  })

  test('V4: changes name a field even when the source already has that value', async () => {
    const { edit, server } = await setup()
    edit(1, { a: 1 })
    edit(1, { a: 0 })
    await server.refuse()
    expect(server.request(1).mutations[0]?.changes).toEqual({ a: 0 })
  })

  test('V4: without a source row, the base is the original less the failed changes', async () => {
    const { edit, source, server } = await setup()
    edit(1, { a: 1, added: 1 })
    edit(1, { b: 2 })
    source.delete(1)
    await server.refuse()
    expect(server.request(1).mutations[0]?.modified).toStrictEqual(row(1, { b: 2 }))
  })

  test.each(['dismissed', 'cancelled'])('V4: that holds for a write that was %s too', async (end) => {
    const { client, edit, source, server } = await setup()
    const first = edit(1, { a: 1 })
    edit(1, { b: 2 })
    source.delete(1)
    if (end === 'dismissed') await flush()
    client.transactions.pause()
    if (end === 'dismissed') await server.refuse().then(() => first.dismiss())
    else await first.cancel()
    client.transactions.resume()
    expect((await server.accept()).mutations[0]?.modified).toEqual(row(1, { b: 2 }))
  })

  test('V4: two failed writes to one field are both taken out of the base', async () => {
    const { edit, source, server } = await setup()
    edit(1, { a: 1 })
    edit(1, { a: 2 })
    edit(1, { b: 3 })
    source.delete(1)
    await server.refuse()
    await server.refuse()
    expect(server.request(2).mutations[0]?.modified).toEqual(row(1, { b: 3 }))
  })

  test('V4: a failed write does not undo a later accepted one in the base', async () => {
    const { edit, source, server } = await setup()
    edit(1, { a: 1 })
    edit(1, { a: 2 })
    edit(1, { b: 3 })
    source.delete(1)
    await server.refuse()
    await server.accept()
    expect(server.request(2).mutations[0]?.modified).toEqual(row(1, { a: 2, b: 3 }))
  })

  test('V4: after the first attempt it is fixed', async () => {
    const { edit, source, server } = await setup()
    edit(1, { a: 1 })
    await server.refuse(new RetriableError('Busy'))
    source.update(1, { b: 2 })
    await advance(2000)
    expect(server.request(1).mutations[0]?.modified).toEqual(row(1, { a: 1 }))
    await advance(BACKOFF_MS + 2000)
    expect(server.request(2).mutations).toEqual(server.request(0).mutations)
  })
})

describe('order', () => {
  test("V6: data follows the source's write order, which updates and upserts keep", async () => {
    const { todos, edit, source } = await setup({ rows: [row(3), row(1), row(2)] })
    source.update(3, { a: 1 })
    source.insert(row(1, { a: 1 }), row(0))
    edit(2, { a: 1 })
    expect(ids(todos.data)).toEqual([3, 1, 2, 0])
    expect([...todos.state.keys()]).toEqual([3, 1, 2, 0])
  })

  test('V6: local inserts go to the end or the start, and a batch keeps its order', async () => {
    const { todos } = await setup()
    todos.insert(row(2))
    todos.insert(row(3), { position: 'start' })
    todos.insert([row(4), row(5)], { position: 'start' })
    todos.insert([row(6), row(7)], { position: 'end' })
    expect(ids(todos.data)).toEqual([4, 5, 3, 1, 2, 6, 7])
  })

  test.each(['start', 'end'] as const)(
    'V6: inserts at the %s keep their places as they echo',
    async (position) => {
      const { todos, source, server } = await setup()
      todos.insert(row(2), { position })
      todos.insert(row(3), { position })
      source.insert(row(9))
      const before = ids(todos.data)
      await server.accept()
      await server.accept()
      for (const id of [3, 2]) {
        source.insert(row(id))
        expect(ids(todos.data)).toEqual(before)
      }
    },
  )

  test('V6: truncate takes the new order for every key that it holds, pending or not', async () => {
    const { todos, edit, source } = await setup({ rows: [row(1), row(2)] })
    edit(1, { a: 1 })
    todos.insert(row(3), { position: 'start' })
    todos.insert(row(4), { position: 'start' })
    todos.insert(row(5))
    source.replace(row(2), row(3), row(1))
    expect(ids(todos.data)).toEqual([4, 2, 3, 1, 5])
  })

  test('V6: truncate overrides the place of an insert that has synced', async () => {
    const { todos, source, server } = await setup()
    todos.insert(row(2), { position: 'start' })
    await server.accept()
    source.insert(row(2))
    source.replace(row(1), row(2))
    expect(ids(todos.data)).toEqual([1, 2])
  })

  test('V6: a reset keeps pending writes and never shows an empty list', async () => {
    const { todos, edit, source, seen } = await setup({ rows: [row(1), row(2), row(3)] })
    edit(1, { a: 1 })
    todos.delete(2)
    seen.forget()
    const { begin, truncate, write, commit } = source.params()
    begin()
    truncate()
    await flush()
    expect(ids(todos.data)).toEqual([1, 3])
    write({ type: 'insert', value: row(1, { b: 2 }) })
    write({ type: 'insert', value: row(2) })
    commit()
    expect(seen.frames).toEqual([[row(1, { a: 1, b: 2 })]])
  })
})
