import { avg, count, max, min, query, sum } from '@sanguine/optimistic/query'
import { expect, test } from 'vitest'
import { ids, setup, thrownBy, type Row } from '../kit/index.js'

const numbered = (field: string, values: unknown[]) => values.map((value, id) => ({ id, [field]: value }))

async function tracker() {
  const context = await setup({
    rows: [
      { id: 1, projectId: 7, done: false, priority: 1, ownerId: 'ann' },
      { id: 2, projectId: 7, done: false, priority: 3, ownerId: 'nobody' },
      { id: 3, projectId: 7, done: true, priority: 5, ownerId: 'ann' },
      { id: 4, projectId: 8, done: false, priority: 4, ownerId: null },
    ],
  })
  const users = context.add('users', [{ id: 'ann', name: 'Ann' }])
  const comments = context.add(
    'comments',
    [1, 1, 1, 2].map((issueId, at) => ({ id: `c${at}`, issueId, at })),
  )
  return { ...context, issues: context.todos, users: users.collection, comments: comments.collection }
}

test('Q1: a query filters, joins, sorts, cuts and selects, and follows each of its sources', async () => {
  const { issues, users, comments, edit } = await tracker()
  const board = query(issues)
    .where({ projectId: 7, done: false })
    .withOne('owner', users, 'ownerId')
    .withMany('comments', query(comments).orderBy('at', 'desc').limit(2), 'issueId')
    .orderBy('priority', 'desc')
    .limit(2)
    .select((issue) => `${issue.id} ${issue.owner?.name} ${ids(issue.comments)}`)
  const live = board.live()
  live.subscribe(() => {})
  expect(live.data).toEqual(['2 undefined c3', '1 Ann c2,c1'])

  comments.delete('c2')
  users.insert({ id: 'nobody', name: 'Bo' })
  expect(live.data).toEqual(['2 Bo c3', '1 Ann c1,c0'])
  edit(3, { done: false })
  expect(live.data).toEqual(['3 Ann ', '2 Bo c3'])
  expect(board.run()).toEqual(live.data)
})

test('steps apply in the order written, and leave the query that they build on as it is', async () => {
  const { issues, users } = await tracker()
  const top = query(issues).orderBy('priority', 'desc')

  expect(ids(top.limit(2).where({ done: false }).run())).toEqual([4])
  expect(ids(top.where({ done: false }).limit(2).run())).toEqual([4, 2])
  expect(ids(top.limit(3).offset(2).run())).toEqual([2])
  expect(ids(top.offset(2).limit(3).run())).toEqual([2, 1])
  expect(ids(top.limit(3).orderBy('id').run())).toEqual([2, 3, 4])
  expect(ids(top.where({ done: true }).where({ done: false }).run())).toEqual([])
  expect(ids(top.withOne('ownerId', users, 'ownerId').where({ ownerId: undefined }).run())).toEqual([4, 2])
  expect(ids(top.limit(0).run())).toEqual([])
  expect(ids(top.limit(Infinity).run())).toEqual([3, 4, 2, 1])
})

test('Q2: a further orderBy breaks ties, and the key breaks the rest', async () => {
  const { issues } = await tracker()
  const byProject = query(issues).orderBy('projectId', 'desc')

  expect(ids(byProject.run())).toEqual([4, 1, 2, 3])
  expect(ids(byProject.orderBy((issue) => issue.priority, 'desc').run())).toEqual([4, 3, 2, 1])
})

test.each([
  ['numbers and bigints', [-Infinity, -1, 2n, 2.5, 2n ** 60n, Infinity, NaN]],
  ['strings, by code unit', ['', '10', '9', 'B', 'a', 'é']],
  ['Dates', [new Date(-5), new Date(9), new Date(10), new Date(NaN)]],
  ['mixed kinds', [false, true, 5, '1', new Date(0)]],
])('Q2: sorts %s, with null and undefined last in either direction', async (_, sorted) => {
  const { todos } = await setup({ rows: numbered('a', [null, ...sorted.toReversed(), undefined]) })
  const values = (direction: 'asc' | 'desc') =>
    query(todos)
      .orderBy('a', direction)
      .select((row) => row.a)
      .run()

  expect(values('asc')).toEqual([...sorted, null, undefined])
  expect(values('desc')).toEqual([...sorted.toReversed(), null, undefined])
})

test('Q2: a comparator orders the values, and is not given null', async () => {
  const { todos } = await setup({ rows: numbered('a', ['b', null, 'C', 'a']) })
  const sorted = query(todos).orderBy('a', 'desc', (a, b) => a.localeCompare(b, 'en'))

  expect(ids(sorted.run())).toEqual([2, 0, 3, 1])
})

test('Q2: keys that only their type tells apart have an order too', async () => {
  const { todos } = await setup({ rows: [{ id: '1' }, { id: 1n }, { id: 1 }] })

  expect(ids(query(todos).orderBy('a').run())).toEqual([1, 1n, '1'])
})

test('Dates match and group by time, and other values by type', async () => {
  const values = [new Date(5), 5, '5', new Date(5), null, undefined, 'null', NaN, NaN, 0, -0]
  const { todos } = await setup({ rows: numbered('a', values) })
  const groups = query(todos).groupBy('a', { n: count() }).live()

  for (const from of [query(todos), query(todos).limit(99)]) {
    expect(ids(from.where({ a: new Date(5) }).run())).toEqual([0, 3])
    expect(ids(from.where({ a: 5 }).run())).toEqual([1])
    expect(ids(from.where({ a: null }).run())).toEqual([4])
    expect(ids(from.where({ a: NaN }).run())).toEqual([7, 8])
  }
  expect(groups.data.map(({ a }) => a)).toEqual([0, 5, NaN, '5', 'null', new Date(5), null, undefined])
  expect(groups.data.map(({ n }) => n)).toEqual([2, 1, 2, 1, 1, 2, 1, 1])
  expect(groups.get(5)).toEqual({ a: 5, n: 1 })
  expect(groups.data.map((group) => groups.get(groups.keyOf(group)))).toEqual(groups.data)
})

test('aggregates skip null, and aggregate gives one row also over no rows', async () => {
  const { todos, source } = await setup({ rows: numbered('a', [4, null, 2, undefined]) })
  const totals = query(todos)
    .aggregate({ n: count(), sum: sum('a'), avg: avg('a'), min: min('a'), max: max('a') })
    .live()
  totals.subscribe(() => {})
  expect(totals.data).toEqual([{ n: 4, sum: 6, avg: 3, min: 2, max: 4 }])

  source.replace()
  expect(totals.data).toStrictEqual([{ n: 0, sum: 0, avg: undefined, min: undefined, max: undefined }])
  source.insert({ id: 1, a: 2n ** 60n }, { id: 2, a: 1n })
  expect(totals.data[0]).toMatchObject({ sum: 2n ** 60n + 1n, avg: 2 ** 59 })
})

test('a float sum does not drift, and recovers from huge and infinite values', async () => {
  const { todos, source } = await setup({ rows: numbered('a', [0.1, 0.25, 0, 0]) })
  const totals = query(todos)
    .aggregate({ a: sum('a') })
    .live()
  totals.subscribe(() => {})
  const after = (first: number, second: number) => {
    source.insert({ id: 2, a: first }, { id: 3, a: second })
    return totals.data[0]!.a
  }

  for (let step = 1; step < 2000; step++) after(1.1 ** (step % 400), -1 / step)
  expect(after(1e308, 1e308)).toBe(Infinity)
  expect(after(1e308, -1e308)).toBe(0.35)
  expect(after(-Infinity, 1)).toBe(-Infinity)
  expect(after(Infinity, -Infinity)).toBeNaN()
  expect(after(NaN, 1)).toBeNaN()
  expect(after(0, 0)).toBe(0.35)
})

test('a sum is rounded once, so the smallest value can decide a tie', async () => {
  const { todos } = await setup({ rows: numbered('a', [2 ** 53, 1, 2 ** -60]) })

  expect(
    query(todos)
      .aggregate({ a: sum('a') })
      .run(),
  ).toEqual([{ a: 2 ** 53 + 2 }])
})

test('D7: __proto__ and constructor are fields like any other', async () => {
  const rows = JSON.parse('[{ "id": 1, "__proto__": 2 }, { "id": 2, "constructor": "x" }]')
  const { todos } = await setup({ rows })
  const [joined] = query(todos).withOne('next', todos, '__proto__').run()

  expect(
    ids(
      query(todos)
        .where({ constructor: undefined } as Row)
        .run(),
    ),
  ).toEqual([1])
  expect(Object.keys(joined!)).toEqual(['id', '__proto__', 'next'])
  expect(joined!.next).toBe(rows[1])
})

test('bad input gets an error at the call that names the cause', async () => {
  const { todos } = await setup()
  const other = await setup()
  const loose = query(todos) as any
  const calls: [() => unknown, string][] = [
    [() => query({ id: 'todos' } as any), 'for a config, call client.collection()'],
    [() => query(loose), 'call live() on the query'],
    [() => loose.limit(-1), 'limit() needs a whole number, 0 or more, but got -1'],
    [() => loose.limit('5'), 'but got "5"'],
    [() => loose.offset(1.5), 'offset() needs a whole number'],
    [() => loose.orderBy('a', 'down'), '"asc" or "desc", but got "down"'],
    [() => loose.orderBy(), 'orderBy() needs the name of a field'],
    [() => loose.orderBy('a', 'asc', {}), 'comparator'],
    [() => loose.where('a'), 'where() needs a function, or an object'],
    [() => loose.where({ tags: ['x'] }), 'a primitive or a Date for "tags"'],
    [() => loose.select(['a']), 'select() needs a function'],
    [() => loose.withOne('x', todos), 'withOne() needs the name of a field'],
    [() => loose.withOne('x', other.todos, 'a'), 'two clients'],
    [() => loose.withMany('x', query(other.todos), 'a'), 'two clients'],
    [() => loose.groupBy('a'), 'an object of aggregates'],
    [() => loose.groupBy('a', { a: count() }), 'another name'],
    [() => loose.aggregate({ n: count }), 'for "n", but got a function'],
    [() => (count as any)('a'), 'count() takes no argument'],
    [() => (sum as any)(), 'sum() needs the name of a field'],
    [() => loose.live().keyOf(5), 'has no key'],
    [
      () =>
        loose
          .select(() => ({ a: '1' }))
          .aggregate({ n: sum('a') })
          .run(),
      'of type string',
    ],
    [
      () =>
        loose
          .select(() => ({ a: [] }))
          .groupBy('a', {})
          .run(),
      'not a primitive or a Date',
    ],
  ]

  for (const [call, message] of calls) {
    expect(thrownBy(call)).toMatchObject({ code: 'INVALID_USE', message: expect.stringContaining(message) })
  }
})
