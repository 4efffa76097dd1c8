import { StorageError, tempId } from '@sanguine/optimistic'
import { describe, expect, test } from 'vitest'
import { z } from 'zod'
import { watchDisk } from './kit/disk.js'
import {
  advance,
  flush,
  ids,
  inserts,
  peek,
  row,
  SETTLE_MS,
  setup,
  STORES,
  type SetupOptions,
} from './kit/index.js'
import { reloadable } from './kit/reloadable.js'

const config = { cache: { version: 1 } }

/** An app that has cached rows 1 and 2 at cursor 'c1'. After a reload its source says nothing. */
async function cached(store: (typeof STORES)[number], options: SetupOptions = {}) {
  const app = await reloadable(store, { rows: null, config, ...options })
  app.source.commit(inserts([row(1), row(2)]), { cursor: 'c1' })
  await advance(SETTLE_MS)
  return app
}

describe.each(STORES)('%s', (store) => {
  test('O8: it starts ready from the cached rows, and its source from their cursor', async () => {
    const { source, reload } = await cached(store)
    expect(source.params().cursor).toBeUndefined()
    const after = await reload()
    expect([after.todos.status, after.todos.data]).toEqual(['ready', [row(1), row(2)]])
    expect(after.source.runs.map(({ cursor }) => cursor)).toEqual(['c1'])
    expect(await peek(after.todos.preload())).toBe('resolved')
    after.source.update(1, { a: 1 })
    expect(after.todos.data).toEqual([row(1, { a: 1 }), row(2)])
  })

  test('O8: with nothing cached it is loading; with an empty table cached it is ready', async () => {
    const { todos, source, reload } = await reloadable(store, { rows: null, config })
    expect(todos.status).toBe('loading')
    source.commit([])
    expect((await reload()).todos.status).toBe('ready')
  })

  test('O8: without cache, nothing is kept', async () => {
    const { todos, source } = await (await cached(store, { config: {} })).reload()
    expect([todos.status, source.params().cursor]).toEqual(['loading', undefined])
  })

  test('O8, V6: updates, deletes, order and the types of keys are kept, visit after visit', async () => {
    const { source, reload } = await cached(store)
    source.insert(row('1'), row(1n), row(0))
    source.update(1, { at: new Date(5) })
    source.delete(2)
    const middle = await reload()
    middle.source.commit(inserts([row(-1)]), { cursor: { offset: 2n } })
    const after = await reload()
    expect(after.todos.data).toEqual([row(1, { at: new Date(5) }), row('1'), row(1n), row(0), row(-1)])
    expect(after.source.params().cursor).toEqual({ offset: 2n })
  })

  test('O8, V6: a truncate replaces the rows, their order and the cursor', async () => {
    const { source, reload } = await cached(store)
    source.replace(row(3), row(2), row(1))
    source.replace(row(2), row(3))
    const after = await reload()
    expect([ids(after.todos.data), after.source.params().cursor]).toEqual([[2, 3], undefined])
  })

  test('O8: a commit that only moves the cursor is stored', async () => {
    const { source, reload } = await cached(store)
    source.commit([], { cursor: 'c2' })
    expect((await reload()).source.params().cursor).toBe('c2')
  })

  test('O8: a source with no cursor starts over, so rows that it has lost do not stay', async () => {
    const { source, reload } = await reloadable(store, { rows: null, config })
    source.insert(row(1), row(2))
    const after = await reload()
    after.source.insert(row(2))
    expect(after.todos.data).toEqual([row(2)])
  })

  test('O8, K1: rows that have only a message key keep it', async () => {
    const { source, reload } = await cached(store)
    source.commit([{ type: 'insert', key: 'k', value: { text: 'a' } }], { cursor: 'c2' })
    const { todos } = await reload()
    expect(todos.data.map(todos.keyOf)).toEqual([1, 2, 'k'])
  })

  test('O8: pending writes replay over the cache, and are not part of it', async () => {
    const { edit, source, reload } = await cached(store)
    edit(1, { a: 1 })
    source.update(1, { b: 2 })
    const after = await reload()
    expect(after.todos.get(1)).toEqual(row(1, { a: 1, b: 2 }))
    await after.server.refuse()
    expect(after.todos.get(1)).toEqual(row(1, { b: 2 }))
  })

  test('O8: accepted writes that have not echoed are included, until the source has them', async () => {
    const { todos, edit, server, reload } = await cached(store)
    edit(1, { a: 1 })
    todos.delete(2)
    todos.insert(row(tempId()))
    await server.accept()
    await server.accept()
    await server.accept({ confirmed: [row(7)] })
    await reload()
    const after = await reload()
    await advance(10 * SETTLE_MS)
    expect([after.todos.data, after.listed, after.server.requests]).toEqual([
      [row(1, { a: 1 }), row(7)],
      [],
      [],
    ])
    after.source.replace(row(1, { a: 1 }), row(7))
    after.source.replace(row(1, { a: 2 }))
    expect((await reload()).todos.data).toEqual([row(1, { a: 2 })])
  })

  test('O8, K3: a row that is kept back is stored with its cursor', async () => {
    const { todos, source, reload } = await cached(store)
    todos.insert({ id: tempId(), text: 'mine' })
    await flush()
    source.commit(inserts([row(8)]), { cursor: 'c2' })
    const after = await reload()
    await advance(SETTLE_MS)
    expect([after.source.params().cursor, after.todos.get(8)]).toEqual(['c2', row(8)])
  })

  test('O8: a new version drops the rows and the cursor, never the outbox', async () => {
    const { edit, reload } = await cached(store)
    const { id } = edit(1, { a: 1 })
    const upgraded = { config: { cache: { version: 2 } } }
    const after = await reload(upgraded)
    expect([after.todos.status, after.todos.size, after.source.params().cursor]).toEqual([
      'loading',
      0,
      undefined,
    ])
    expect(await after.server.sent()).toEqual([id])
    after.source.commit(inserts([row(3)]), { cursor: 'd1' })
    expect(ids((await reload(upgraded)).todos.data)).toEqual([3])
  })

  test('O8: rows and cursor belong together, whichever tabs write', async () => {
    const { source: ahead, stored, reload } = await cached(store)
    const { source: behind, client } = await setup({ client: stored, rows: null, config })
    ahead.commit(inserts([row(3)]), { cursor: 'c2' })
    ahead.commit([{ type: 'delete', key: 1 }], { cursor: 'c3' })
    await advance(SETTLE_MS)
    behind.commit(inserts([row(3)]), { cursor: 'c2' })
    await advance(SETTLE_MS)
    ahead.commit(inserts([row(4)]), { cursor: 'c4' })
    await client.dispose()
    const after = await reload()
    expect(['c2: 1,2,3', 'c3: 2,3', 'c4: 2,3,4']).toContain(
      `${after.source.params().cursor}: ${ids(after.todos.data)}`,
    )
  })

  test('O8, O7: a row that cannot be stored does not leave a cursor that skips it', async () => {
    const { source, reload, errors } = await cached(store)
    source.commit(inserts([row(3, { format() {} })]), { cursor: 'c2' })
    await advance(SETTLE_MS)
    source.commit(inserts([row(4)]), { cursor: 'c3' })
    const after = await reload()
    expect([undefined, 'c1']).toContain(after.source.params().cursor)
    expect(errors).toContainEqual(expect.any(StorageError))
  })

  test('O8, D6: cached rows are not parsed twice', async () => {
    const schema = z.object({ id: z.number(), a: z.number().transform((a) => a + 1) })
    const { reload } = await cached(store, { config: { ...config, schema, parseSynced: true } })
    const after = await reload()
    after.source.update(1, { id: 1 })
    expect(after.todos.data.map(({ a }) => a)).toEqual([1, 1])
  })

  test('O8: local state can be cached', async () => {
    const { todos, edit, reload } = await reloadable(store, {
      config: { ...config, sync: undefined, mutationFn: undefined },
    })
    todos.insert([row(1), row(2)])
    edit(1, { a: 1 })
    todos.delete(2)
    expect((await reload()).todos.data).toEqual([row(1, { a: 1 })])
  })

  test('O8, L2: a collection that was freed restarts from its cache', async () => {
    const { client, add } = await reloadable(store)
    const { source, seen, collection } = add('notes', null, { ...config, gcTime: 100 })
    await client.ready
    await flush()
    source.commit(inserts([row(1)]), { cursor: 'c1' })
    seen.stop()
    await advance(100)
    expect(collection.size).toBe(0)
    await collection.preload()
    await flush()
    expect([collection.data, source.params().cursor]).toEqual([[row(1)], 'c1'])
  })
})

test('O8: only changed rows are written, in one transaction with the cursor', async () => {
  const { source } = await cached('IndexedDB')
  const rows = Array.from({ length: 50 }, (_, id) => row(id))
  source.replace(...rows)
  await advance(SETTLE_MS, 500)
  const writes = watchDisk()
  source.commit(inserts(rows.with(5, row(5, { a: 1 })).map((each) => ({ ...each }))), {
    truncate: true,
    cursor: 'c2',
  })
  await advance(SETTLE_MS)
  expect(writes.length).toBeLessThanOrEqual(3)
  expect(new Set(writes.map(({ transaction }) => transaction)).size).toBe(1)
})

test('O8: a disk write that fails does not leave a cursor that skips its rows', async () => {
  const { source, reload } = await cached('IndexedDB')
  let failures = 1
  watchDisk((transaction) => failures-- > 0 && queueMicrotask(() => transaction.abort()))
  source.commit(inserts([row(3)]), { cursor: 'c2' })
  await advance(SETTLE_MS)
  source.commit(inserts([row(4)]), { cursor: 'c3' })
  await advance(30_000)
  const after = await reload()
  expect([after.source.params().cursor, ids(after.todos.data)]).toEqual(['c3', [1, 2, 3, 4]])
})
