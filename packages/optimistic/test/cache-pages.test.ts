import { StorageError, type OutboxStore, type StoredEntry } from '@sanguine/optimistic'
import fc from 'fast-check'
import { expect, test } from 'vitest'
import { flush, inserts, row, setup, type Row } from './kit/index.js'
import { reloadable } from './kit/reloadable.js'

const options = { rows: null, config: { cache: { version: 1 } } }
const range = (length: number) => Array.from({ length }, (_, id) => row(id))

/** An app that has cached `count` rows, and a look at its shelf. */
async function cached(count: number) {
  const app = await reloadable('MemoryStore', options)
  app.source.commit(inserts(range(count)), { cursor: 'c1' })
  await flush()
  const exchange = (decide: Parameters<OutboxStore['exchange']>[3]) =>
    app.stored.store!.exchange(app.stored.name, 'cache:todos', 0, decide)

  async function pages() {
    let found: StoredEntry[] = []
    await exchange((entries) => ((found = entries), { put: [], delete: [] }))
    return found.filter(({ key }) => key !== 'head' && key !== 'order')
  }
  const damage = (entry: StoredEntry) => exchange(() => ({ put: [{ ...entry, value: 'x' }], delete: [] }))
  return { ...app, pages, damage }
}

test('O8: a first load takes few entries, and a change writes its own row alone', async () => {
  const { source, pages } = await cached(1000)
  const before = await pages()
  expect(before).toHaveLength(16)
  source.update(5, { a: 1 })
  await flush()
  const written = (await pages()).filter((page) => !before.includes(page))
  expect(written.map(({ value }) => value)).toEqual([
    { format: 1, data: [{ key: 5, row: row(5, { a: 1 }) }] },
  ])
})

test('O8: old versions and deletes do not pile up, and a deleted row stays deleted', async () => {
  const { source, pages, reload } = await cached(3)
  source.delete(0)
  for (let id = 10; id < 510; id++) {
    source.update(1, { a: id })
    source.insert(row(id))
    source.delete(id - 1)
    await flush()
  }
  expect((await pages()).length).toBeLessThan(110)
  expect((await reload()).todos.data).toEqual([row(1, { a: 509 }), row(2), row(509)])
})

test('O8: a tab that missed a swept delete still stores its own rows with its own cursor', async () => {
  const { source: ahead, stored, reload } = await cached(1)
  const { source: behind } = await setup({ ...options, client: stored })
  ahead.commit([{ type: 'delete', key: 0 }], { cursor: 'c3' })
  for (let a = 0; a < 110; a++) {
    await flush()
    ahead.insert(row(1, { a }))
  }
  await flush()
  behind.commit([], { cursor: 'c2' })
  const after = await reload()
  expect([after.source.params().cursor, after.todos.data]).toEqual(['c2', [row(0)]])
})

test('O6, O8: a damaged page is reported, the rest loads, and the source starts over', async () => {
  const { pages, damage, reload } = await cached(100)
  await damage((await pages())[0]!)
  const middle = await reload()
  expect([middle.todos.size, middle.source.params().cursor]).toEqual([36, undefined])
  expect(middle.errors).toEqual([expect.any(StorageError)])
  middle.source.commit(inserts(range(100)), { cursor: 'c2' })
  const after = await reload()
  expect([after.todos.data, after.source.params().cursor, after.errors]).toEqual([range(100), 'c2', []])
})

test('O6, O8: pages that outlive a damaged head do not hide newer ones', async () => {
  const { source, damage, reload } = await cached(1)
  for (const a of [1, 2, 3]) {
    source.update(0, { a })
    await flush()
  }
  await damage({ key: 'head', revision: Number.MAX_SAFE_INTEGER, value: undefined })
  source.update(0, { a: 4 })
  expect((await reload()).todos.data).toEqual([row(0, { a: 4 })])
})

test('O8, V6: after any commits and reloads, the cache gives back the rows in their order', async () => {
  const id = fc.nat(99)
  const step = fc.oneof(
    { weight: 30, arbitrary: fc.record({ put: fc.array(id), remove: fc.array(id) }) },
    { weight: 1, arbitrary: fc.record({ replace: fc.uniqueArray(id, { size: 'medium' }) }) },
    { weight: 1, arbitrary: fc.constant('reload' as const) },
  )
  const property = fc.asyncProperty(fc.array(step, { minLength: 250, maxLength: 250 }), async (steps) => {
    const { reload, close, ...first } = await cached(100)
    let app: Pick<typeof first, 'source' | 'todos'> = first
    for (const [a, next] of [...steps, 'reload' as const].entries()) {
      if (next === 'reload') {
        const rows: readonly Row[] = app.todos.data
        app = await reload()
        expect(app.todos.data).toEqual(rows)
      } else if ('replace' in next) {
        app.source.commit(inserts(next.replace.map((key) => row(key))), { truncate: true, cursor: a })
      } else {
        const deletes = next.remove.map((key) => ({ type: 'delete' as const, key }))
        app.source.commit([...deletes, ...inserts(next.put.map((key) => row(key, { a })))], { cursor: a })
      }
      await flush()
    }
    await close()
  })
  await fc.assert(property, { numRuns: 5, seed: 1, endOnFailure: true })
})
