// From 20,000 rows up, a `where` on common values reads the rows in place, and its index only leads changes to it.
import type { Source } from '@sanguine/optimistic'
import { count, query } from '@sanguine/optimistic/query'
import { expect, test, vi } from 'vitest'
import { ids, manualSource, openClient, type Row } from '../kit/index.js'
import { seeded } from './random-query.js'

const ROWS = 20_500

function table(make: (id: number) => Row, size = ROWS) {
  const source = manualSource(Array.from({ length: size }, (_, id) => make(id)))
  const mutationFn = { persist: () => new Promise(() => {}) }
  const rows = openClient().client.collection<Row>({ id: 'rows', sync: source, mutationFn })
  rows.subscribe(() => {})
  return { rows, source }
}

function follow<S extends Source<unknown>>(live: S): S {
  live.subscribe(() => {})
  return live
}

test.each([
  ['a quarter and more of many rows', ROWS, 3, false],
  ['a tenth of many rows', ROWS, 10, true],
  ['most of fewer rows', 19_999, 1, true],
])('Q3: values that %s have', (_, size, period, isListed) => {
  let reads = 0
  const { rows } = table(
    (id) => ({
      id,
      get kind() {
        reads++
        return id % period
      },
    }),
    size,
  )
  expect(follow(query(rows).where({ kind: 0 }).live()).data).toHaveLength(Math.ceil(size / period))

  reads = 0
  expect(query(rows).where({ kind: 'none' }).run()).toEqual([])
  expect(reads >= size).toBe(!isListed)
})

test('Q1: in place, values match as in an index: several fields, Dates, missing and inherited names', () => {
  const { rows } = table((id) => ({
    id,
    at: id % 7 ? new Date(5) : 5,
    one: id % 11 ? 1 : '1',
    ...(id % 5 ? {} : { tag: null, constructor: 'own' }),
  }))
  const idsWhere = (values: Row) => ids(query(rows).where(values).run()).join()
  const without = (...periods: number[]) =>
    ids(rows.data.filter(({ id }) => periods.every((period) => id % period))).join()

  expect(idsWhere({ at: new Date(5) })).toBe(without(7))
  expect(idsWhere({ one: 1, at: new Date(5) })).toBe(without(7, 11))
  expect(idsWhere({ tag: undefined })).toBe(without(5))
  expect(idsWhere({ constructor: undefined })).toBe(without(5))
})

test('Q1: a live query is read in place too, with the rows that select made null', () => {
  const { rows, source } = table((id) => ({ id, done: false }))
  const inner = query(rows)
    .select((row) => (row.id % 10 ? row : null) as Row)
    .live()
  const open = follow(query(inner).where({ done: false }).aggregate({ size: count() }).live())

  expect(open.data).toEqual([{ size: 0.9 * ROWS }])
  source.update(1, { done: true })
  source.update(10, { done: true })
  expect(open.data).toEqual([{ size: 0.9 * ROWS - 1 }])
})

test('Q3: a write to other values costs a query that reads in place nothing', () => {
  const { rows, source } = table((id) => ({ id, done: id % 2 === 1 }))
  const passes = vi.fn(() => true)
  follow(query(rows).where({ done: false }).where(passes).limit(5).live())

  passes.mockClear()
  source.update(1, { text: 'still done' })
  source.delete(3)
  expect(passes).not.toHaveBeenCalled()
  source.update(1, { done: false })
  expect(passes).toHaveBeenCalledTimes(1)
})

test('Q5: after a throw it reads the rows again, and finds the mended one', () => {
  const { rows, source } = table((id) => ({ id, done: false, isBroken: id === 9000 }))
  const live = query(rows)
    .where({ done: false })
    .where((row) => {
      if (row.isBroken) throw new Error('Broken')
      return row.id % 9000 === 0
    })
    .live()

  expect(follow(live).status).toBe('error')
  source.update(9000, { isBroken: false })
  expect([live.status, ids(live.data)]).toEqual(['ready', [0, 9000, 18_000]])
})

test.each([1, 2])(
  'Q1: it equals array code before and after another query lists the rows (seed %i)',
  (seed) => {
    const { below, pick } = seeded(seed)
    const make = (id: number) => ({ id, kind: below(50) ? below(2) : 'rare', n: below(1000) })
    const { rows, source } = table(make)
    const open = (kind: unknown) => ({
      kind,
      all: follow(query(rows).where({ kind }).live()),
      top: follow(query(rows).where({ kind }).orderBy('n').limit(20).live()),
    })
    const followers = [open(0), open(1)]
    const target = (): number => pick(below(2) ? rows.data : pick(followers).top.data).id
    let nextId = ROWS
    const changes = [
      () => source.insert(make(target())),
      () => source.insert(make(nextId++)),
      () => source.delete(target()),
      () => rows.insert(make(nextId++), { position: pick(['start', 'end'] as const) }),
      () => rows.update(target(), (draft) => void Object.assign(draft, make(draft.id))),
      () => rows.delete(target()),
    ]

    for (let round = 0; round < 6; round++) {
      if (round === 2) followers.push(open(0))
      if (round === 4) followers.push(open('rare'), open(1))
      for (let step = 0; step < 20; step++) pick(changes)()
      for (const { kind, all, top } of followers) {
        const matching = rows.data.filter((row) => row.kind === kind)
        expect(ids(all.data).join()).toBe(ids(matching).join())
        expect(top.data).toEqual(matching.sort((a, b) => a.n - b.n || a.id - b.id).slice(0, 20))
      }
    }
  },
)
