import { tempId } from '@sanguine/optimistic'
import { max, query } from '@sanguine/optimistic/query'
import { expect, test } from 'vitest'
import { advance, flush, ids, inserts, manualSource, openClient, setup, type Row } from '../kit/index.js'

function table(size: number, make: (id: number) => Row) {
  const source = manualSource([])
  const rows = openClient().client.collection<Row>({ id: 'rows', sync: source })
  rows.subscribe(() => {})
  // Past the test source, which would keep every row that it has sent.
  const fill = () => rows.receive(inserts(Array.from({ length: size }, (_, id) => make(id))))
  fill()
  return { rows, source, fill }
}

test('Q3: a query that replaces another finds its index, which no write has to keep up', async () => {
  let reads = 0
  const { rows, source } = table(100, (id) => ({
    id,
    get group() {
      reads++
      return id % 10
    },
  }))
  function readsOfVisit(group: number) {
    reads = 0
    query(rows)
      .where({ group })
      .live()
      .subscribe(() => {})()
    return reads
  }

  expect([1, 2, 3].map(readsOfVisit)).toEqual([100, 0, 0])
  reads = 0
  source.delete(0)
  expect(reads).toBe(0)
  expect(readsOfVisit(4)).toBe(99)
  await advance(1000)
  expect(readsOfVisit(5)).toBe(99)
})

test('Q3: a deep page takes a few comparisons for each row, and no full sort', () => {
  const size = 20_000
  const { rows } = table(size, (id) => ({ id, n: (id * 7919) % size }))
  let comparisons = 0
  const page = query(rows)
    .orderBy('n', 'asc', (a, b) => (comparisons++, a - b))
    .offset(size / 2)
    .limit(2)

  expect(page.run().map(({ n }) => n)).toEqual([size / 2, size / 2 + 1])
  // A sort takes some 13.
  expect(comparisons).toBeLessThan(5 * size)
})

test('a where on the key field also finds the rows that are stored under another key', () => {
  const { rows, source } = table(3, (id) => ({ id }))
  const live = query(rows).where({ id: 1 }).live()
  live.subscribe(() => {})

  source.commit([{ type: 'insert', key: 'other', value: { id: 1 } }])
  expect(live.data.map(live.keyOf)).toEqual([1, 'other'])
  source.commit([{ type: 'insert', key: 1, value: { id: 2 } }])
  expect(live.data.map(live.keyOf)).toEqual(['other'])
  expect(ids(query(rows).where({ id: 1 }).run())).toEqual([1])
  expect(ids(query(rows).where({ id: 2 }).run())).toEqual([2, 2])
})

test("K2: a child stays with its parent when it changes between the parent's temp id and its real one", async () => {
  const { todos, server, add } = await setup({ rows: [] })
  const notes = add('notes')
  const id = tempId()
  todos.insert({ id })
  const live = query(todos).withMany('notes', notes.collection, 'todoId').live()
  live.subscribe(() => {})
  await server.accept({ confirmed: [{ id: 7 }] })

  for (const todoId of [id, 7, id]) {
    notes.source.insert({ id: 'note', todoId })
    expect(live.data).toEqual([{ id: 7, notes: [{ id: 'note', todoId }] }])
  }
})

test('Q3: indexes, cuts, groups and joins let go of rows and values that were replaced', async () => {
  let round = 0
  const { rows, fill } = table(200, (id) => ({ id, group: id % 2, at: new Date(round), tag: { round } }))
  const queries = [
    query(rows).where({ group: 0 }).orderBy('id').limit(3),
    query(rows).where({ tag: null }),
    query(rows).groupBy('group', { at: max('at') }),
    query(rows).withOne('one', rows, 'tag').withMany('many', rows, 'group'),
  ]
  for (const each of queries) each.live().subscribe(() => {})
  const refs = rows.data.flatMap((row) => [row, row.at, row.tag].map((value) => new WeakRef(value)))

  for (round = 1; round < 4; round++) fill()
  await flush()
  gc!()
  expect(refs.filter((ref) => ref.deref())).toHaveLength(0)
})

test('Q1, Q3: a filter that most rows pass reads them in place, and a rarer value still gets its index', () => {
  let reads = 0
  const { rows, source } = table(21_000, (id) => ({
    id,
    get group() {
      reads++
      return id % 10 ? NaN : id % 30
    },
  }))
  const open = (group: number) => {
    const live = query(rows).where({ group }).live()
    live.subscribe(() => {})
    return live
  }
  const matching = (group: number) => rows.data.filter((row) => Object.is(row.group, group))

  const common = open(NaN)
  source.update(1, { group: 10 })
  source.delete(2)
  source.update(30, { group: NaN })
  reads = 0
  const rare = [open(10), open(20), open(0)]
  // One pass for the three, which the common value had not made.
  expect(reads).toBeGreaterThan(20_900)
  expect(reads).toBeLessThan(21_200)

  source.update(3, { group: 20 })
  expect([common, ...rare].map(({ data }) => ids(data))).toEqual([NaN, 10, 20, 0].map(matching).map(ids))
})
