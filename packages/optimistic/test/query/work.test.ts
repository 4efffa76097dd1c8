import type { Source } from '@sanguine/optimistic'
import { count, max, query, sum } from '@sanguine/optimistic/query'
import { expect, test, vi } from 'vitest'
import { advance, flush, ids, manualSource, openClient, type Row } from '../kit/index.js'

const ROWS = 100_000

/** Rows whose `projectId` and `points` count their reads, and functions that count their calls. */
function tracker(size: number, projects = 100) {
  let work = 0
  const counted =
    <A extends unknown[], R>(call: (...args: A) => R) =>
    (...args: A) => (work++, call(...args))
  const field = (value: (id: number) => number) => ({
    enumerable: true,
    get(this: Row) {
      work++
      return value(this.id)
    },
  })
  const fields = { projectId: field((id) => id % projects), points: field((id) => id) }
  const { client } = openClient()
  const source = manualSource(
    Array.from({ length: size }, (_, id) => Object.defineProperties({ id }, fields)),
  )
  const issues = client.collection<Row>({
    id: 'issues',
    sync: source,
    gcTime: 5000,
    mutationFn: { persist: async () => {} },
  })
  const local = (id: string, rows: Row[]) => {
    const collection = client.collection<Row>({ id })
    collection.insert(rows)
    return collection
  }
  void issues.preload()
  return {
    issues,
    source,
    local,
    counted,
    /** The reads and calls that this causes. */
    cost(action: () => unknown) {
      work = 0
      action()
      return work
    },
  }
}

const follow = (source: Source<unknown>) => source.subscribe(() => {})

test('Q3: one write to 100,000 rows costs a handful of calls, wherever the row stands', () => {
  const { issues, source, counted, cost } = tracker(ROWS)
  // Plain rows in place of those to be changed, so that only calls are counted.
  source.insert({ id: 7 }, { id: ROWS - 2 })
  const top = query(issues)
    .where(counted((issue: Row) => issue.id % 10 !== 1))
    .orderBy(
      counted((issue: Row) => issue.id),
      'desc',
    )
    .limit(50)
    .select(counted((issue) => ({ id: issue.id, title: issue.title })))
    .live()

  expect(cost(() => follow(top))).toBe(ROWS + 0.9 * ROWS + 50)
  expect(cost(() => source.insert({ id: 7, title: 'far down' }))).toBe(2)
  expect(cost(() => source.insert({ id: ROWS - 2, title: 'in the window' }))).toBe(3)
  expect(cost(() => source.delete(ROWS - 1))).toBe(1)
  expect(cost(() => issues.insert({ id: ROWS }))).toBe(3)
  expect(top.data.slice(0, 2)).toEqual([{ id: ROWS }, { id: ROWS - 2, title: 'in the window' }])
  expect(top.data).toHaveLength(50)
})

test('Q3: a top 50 takes no full sort, and losing its first row takes no scan', () => {
  const { issues, source, counted, cost } = tracker(ROWS)
  const scattered = (issue: Row) => (issue.id * 7919) % ROWS
  const top = query(issues)
    .orderBy(
      scattered,
      'asc',
      counted((a, b) => a - b),
    )
    .offset(10)
    .limit(50)
    .live()

  // A sort takes some 17 comparisons for each row.
  expect(cost(() => follow(top))).toBeLessThan(2.1 * ROWS)
  expect(cost(() => source.delete(top.data[0]!.id))).toBeLessThan(100)
  expect(top.data.map(scattered)).toEqual(Array.from({ length: 50 }, (_, at) => at + 11))
})

test('Q3: a row moves through a long sorted result in a few comparisons', () => {
  const { issues, source, counted, cost } = tracker(5000)
  const sorted = query(issues)
    .orderBy(
      'points',
      'asc',
      counted((a, b) => a - b),
    )
    .live()
  follow(sorted)

  // Enough moves to one spot that some chunks of the list empty, and others split.
  for (let id = 0; id < 1200; id++) {
    expect(cost(() => source.insert({ id, points: 2500 + (id % 7) / 7 }))).toBeLessThan(40)
  }
  expect(ids(sorted.data)).toEqual(ids(issues.data.toSorted((a, b) => a.points - b.points)))
})

test("Q3: a group's maximum leaves without a look at the other rows", () => {
  const { issues, source, cost } = tracker(20_000, 2)
  const groups = query(issues)
    .groupBy('projectId', { n: count(), all: sum('points'), top: max('points') })
    .live()
  follow(groups)

  expect(cost(() => source.delete(19_999))).toBe(0)
  expect(groups.get(1)).toEqual({ projectId: 1, n: 9999, all: 9999 ** 2, top: 19_997 })
})

test('Q3: a change of a joined row reaches only the rows that it is joined to', () => {
  const { issues, source, local, counted, cost } = tracker(10_000, 1000)
  const projects = local('projects', [{ id: 1 }, { id: 2 }, { id: 'unused' }])
  const rename = (id: number | string) => projects.update(id, (draft) => void (draft.name = 'New'))
  const up = query(issues)
    .select(({ projectId }) => ({ projectId }))
    .withOne('project', projects, 'projectId')
    .select(counted((issue) => issue.project))
    .live()
  const latest = query(issues)
    .where(counted(() => true))
    .orderBy('id', 'desc')
    .limit(2)
  const down = query(projects).withMany('latest', latest, 'projectId').live()
  follow(up)
  follow(down)

  expect(cost(() => rename(1))).toBe(10)
  expect(cost(() => rename('unused'))).toBe(0)
  expect(cost(() => source.insert({ id: 'new', projectId: 2 }))).toBe(2)
  expect(cost(() => source.delete(9001))).toBe(1)
  expect(ids(down.get(1)!.latest)).toEqual([8001, 7001])
})

test('Q3: a join that the order does not read is made only for the window', () => {
  const { issues, local, counted, cost } = tracker(1000)
  const comments = local(
    'comments',
    Array.from({ length: 1000 }, (_, id) => ({ id, issueId: id })),
  )
  const top = query(issues)
    .withMany('comments', query(comments).select(counted((comment) => comment.id)), 'issueId')
    .orderBy('id')
    .limit(5)

  // Each of the five is copied, which reads its two fields, and has one comment.
  expect(cost(() => top.run())).toBe(5 * 3)
})

test('Q3: of 1,000 queries on different projects, a write reaches two at most', () => {
  const { issues, source, counted, cost } = tracker(10_000, 1000)
  source.insert({ id: 5, projectId: 5 })
  const heard: number[] = []
  const open = (projectId: number) =>
    query(issues)
      .where(counted(() => true))
      .where({ done: undefined, projectId })
      .live()
      .subscribe(() => heard.push(projectId))

  // The first builds the index, and the rest share it.
  expect(cost(() => open(0))).toBe(9999 + 10)
  for (let projectId = 1; projectId < 1000; projectId++) expect(cost(() => open(projectId))).toBe(10)

  expect(cost(() => issues.update(5, (draft) => void (draft.projectId = 6)))).toBe(1)
  expect(cost(() => issues.insert({ id: 'done', projectId: 6, done: true }))).toBe(0)
  expect(heard.sort()).toEqual([5, 6])
})

test('Q3, L2: indexes and subscriptions go with the last listener', async () => {
  const { issues, source, counted, cost } = tracker(1000)
  const inner = query(issues)
    .where({ projectId: 1 })
    .where(counted(() => true))
    .live()
  const outer = query(inner).withMany('peers', issues, 'projectId').live()
  const [first, second] = [follow(outer), follow(outer)]
  const watched = (id: number) => ({
    id,
    get projectId() {
      return counted(() => 1)()
    },
  })

  first()
  first()
  await advance(10_000)
  expect(cost(() => source.insert(watched(-1)))).toBeGreaterThan(0)
  second()
  expect(cost(() => source.insert(watched(-2)))).toBe(0)
  expect(cost(() => query(issues).where({ projectId: 2 }).run())).toBe(1002)
  await advance(10_000)
  expect([source.stops, issues.status, vi.getTimerCount()]).toEqual([1, 'idle', 0])
})

test('Q3: reads without a listener share their work with the subscription that follows, and cost a write nothing', () => {
  const { issues, source, counted, cost } = tracker(100)
  const make = () =>
    query(issues)
      .where(counted(() => true))
      .live()
  const [kept, dropped] = [make(), make()]

  expect(cost(() => [kept.data, kept.status, kept.get(1), follow(kept)])).toBe(100)
  expect(cost(() => dropped.data)).toBe(100)
  expect(cost(() => source.insert({ id: 'new' }))).toBe(1)
  expect(dropped.data).toHaveLength(101)
})

test('Q3: nothing keeps a query that was left, or only read, in memory', async () => {
  const { issues } = tracker(100)
  function use(how: (source: Source<unknown>) => unknown) {
    const test = () => true
    how(
      query(issues)
        .where({ projectId: 1 })
        .where(test)
        .withOne('one', issues, 'id')
        .withMany('many', issues, 'id')
        .live(),
    )
    return new WeakRef(test)
  }
  // Another query keeps the same indexes alive.
  follow(query(issues).where({ projectId: 1 }).withMany('many', issues, 'id').live())
  const refs = [use((live) => follow(live)()), use((live) => live.data)]

  await advance(1000)
  await flush()
  gc!()
  expect(refs.map((ref) => ref.deref())).toEqual([undefined, undefined])
})
