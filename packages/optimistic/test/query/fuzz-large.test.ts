// What the other fuzzer's small tables cannot reach: deep cuts, long lists, keys of each kind, and throws.
import { isDeepStrictEqual } from 'node:util'
import type { Key, SyncMessage } from '@sanguine/optimistic'
import { count, max, min, query, sum, type Query } from '@sanguine/optimistic/query'
import { expect, test } from 'vitest'
import { manualSource, openClient, type Row } from '../kit/index.js'
import { seeded } from './random-query.js'

const SEEDS = Number(process.env.QUERY_SEEDS ?? 60) / 15
const FIRST_SEED = Number(process.env.QUERY_SEED ?? 1)
const ROWS = 1800
const STEPS = 16

const KEYS: ((at: number) => Key)[] = [
  (at) => at,
  (at) => `key ${at}`,
  (at) => (at * 7919) % 20_011,
  (at) => (at % 3 ? at : -at / 2),
]

/** `key` repeats the row's key, which `id` sometimes does not. */
const byValue = (a: Row, b: Row) => a.n - b.n || (a.key < b.key ? -1 : 1)
const unlessBroken = (row: Row) => {
  if (row.isBroken) throw new Error('Broken')
  return row
}

const childrenIn = (rows: readonly Row[]): Row[] => rows.flatMap((row) => row.many ?? [])
const equalTo = (row: Row) => (other: Row) => isDeepStrictEqual(row, other)

function play(seed: number) {
  const { below, pick } = seeded(seed)
  const keys = Array.from({ length: ROWS }, (_, at) => KEYS[seed % KEYS.length]!(at + 1))
  const few = keys.slice(0, 4)
  let version = 0
  const put = (key: Key, fields: Row = {}): SyncMessage<Row> => ({
    type: 'insert',
    key,
    value: {
      key,
      id: below(few.includes(key) ? 2 : 40) ? key : pick(few),
      n: below(3000),
      ref: pick(few),
      version: version++,
      ...fields,
    },
  })
  const { client } = openClient()
  const source = manualSource()
  const rows = client.collection<Row>({ id: 'rows', sync: source })
  rows.subscribe(() => {})
  const load = () => source.commit(keys.filter(() => below(10)).map((key) => put(key)))

  const [deep, size, ref, id] = [1001 + below(500), 1 + below(70), pick(few), pick(few)]
  const sorted = query(rows).orderBy('n')
  const checked = query(rows).select(unlessBroken)
  const totals = { size: count(), all: sum('n'), least: min('n'), most: max('n') }
  const groups = (all: Row[]) =>
    few
      .toSorted((a, b) => (a < b ? -1 : 1))
      .map((ref) => ({ ref, values: all.filter((row) => row.ref === ref).map(({ n }) => n) }))
      .filter(({ values }) => values.length)
      .map(({ ref, values }) => {
        const all = values.reduce((a, b) => a + b)
        return { ref, size: values.length, all, least: values[0], most: values.at(-1) }
      })
  const joined = (row: Row) => ({ ...row, one: rows.get(row.ref) })
  const childrenOf = (all: Row[], { key }: Row) => all.filter((row) => row.ref === key).slice(0, 2)

  /** The array code is given the rows in the order of `n`. */
  const cases: Record<string, [Query<any, Row>, (all: Row[]) => Row[]]> = {
    sorted: [sorted, (all) => all],
    page: [sorted.offset(deep).limit(size), (all) => all.slice(deep, deep + size)],
    rest: [sorted.offset(deep), (all) => all.slice(deep)],
    everything: [sorted.limit(2 * ROWS), (all) => all],
    top: [sorted.where({ ref }).limit(size), (all) => all.filter((row) => row.ref === ref).slice(0, size)],
    unsorted: [query(rows).offset(deep), () => rows.data.slice(deep)],
    byId: [query(rows).where({ id }), () => rows.data.filter((row) => row.id === id)],
    'checked top': [checked.orderBy('n').limit(size), (all) => all.slice(0, size)],
    'checked groups': [checked.groupBy('ref', totals), groups],
    'checked join': [checked.withOne('one', rows, 'ref'), () => rows.data.map(joined)],
    'checked after a cut': [
      sorted.offset(deep).where(unlessBroken).withOne('one', rows, 'ref').limit(size),
      (all) => all.slice(deep, deep + size).map(joined),
    ],
    'checked children': [
      query(rows)
        .where(({ key }) => few.includes(key))
        .withMany(
          'many',
          checked
            .orderBy('n')
            .limit(2)
            .select((row) => ({ ...row })),
          'ref',
        ),
      (all) =>
        rows.data
          .filter(({ key }) => few.includes(key))
          .map((row) => ({ ...row, many: childrenOf(all, row) })),
    ],
  }

  if (seed % 3) load()
  const unheard = sorted.limit(size).live()
  const followers = Object.entries(cases).map(([name, [built, expected]]) => {
    const live = built.live()
    live.subscribe(() => {})
    return { name, live, expected, last: live.data, children: childrenIn(live.data) }
  })
  if (!(seed % 3)) load()

  const inOrder = () => rows.data.toSorted(byValue)
  /** Some neighbours: at the start, at the deep cut, or anywhere. */
  function run(): Key[] {
    const from = pick([0, deep - 2, below(ROWS)])
    return inOrder()
      .slice(from, from + pick([1, 5, 600]))
      .map(({ key }) => key)
  }
  const scattered = () => Array.from({ length: pick([1, 30, ROWS]) }, () => pick(keys))
  const changes: (() => SyncMessage<Row>[])[] = [
    () => scattered().map((key) => put(key)),
    () => run().map((key) => ({ type: 'delete', key })),
    () => run().map((key) => put(key, { n: seed % 3000 })),
    () => few.map((key) => (below(4) ? put(key) : { type: 'delete', key })),
  ]

  const left: Row[] = []
  function check(isBroken: boolean) {
    const key = pick(few)
    expect(query(rows).where({ id: key }).run()).toEqual(rows.data.filter((row) => row.id === key))
    const all = inOrder()
    for (const follower of followers) {
      const { name, live, expected, last } = follower
      const wanted = expected(all)
      // A child that has left while the query had failed comes back as a new object, at once or later.
      const stayed = follower.children.filter((child) => childrenIn(wanted).some(equalTo(child)))
      if (isBroken) left.push(...follower.children.filter((child) => !stayed.includes(child)))
      follower.children = stayed
      if (isBroken && name.startsWith('checked') && live.status === 'error') {
        expect(live.data, `${name} keeps its last rows`).toBe(last)
        continue
      }
      // The matcher is slow, so it only explains a difference.
      if (!isDeepStrictEqual(live.data, wanted)) expect(live.data, name).toStrictEqual(wanted)
      expect(live.status, name).toBe('ready')
      follower.last = live.data
      follower.children = childrenIn(live.data).filter((child) => !left.some(equalTo(child)))
      for (const child of stayed) expect(follower.children, `${name}: the same child`).toContain(child)
    }
  }

  check(false)
  for (let step = 0; step < STEPS; step++) {
    const messages = pick(changes)()
    const broken = step % 5 === 4 ? pick(keys) : undefined
    source.commit(broken === undefined ? messages : [...messages, put(broken, { isBroken: true, n: 2999 })])
    check(broken !== undefined)
    if (broken === undefined) continue
    expect(followers.find(({ name }) => name === 'checked top')!.live.status).toBe('error')
    source.commit([...pick(changes)(), put(broken)])
    check(false)

    // Between two reads, a row changes and changes back.
    const before = unheard.data
    const { key } = before[0]!
    for (const value of [put(key).value!, { ...before[0] }]) source.commit([{ type: 'insert', key, value }])
    expect(unheard.data).toBe(before)
    followers.forEach((follower) => (follower.children = []))
  }
}

test.each(Array.from({ length: SEEDS }, (_, at) => FIRST_SEED + at))(
  'Q1, Q5: queries over many rows equal array code through bursts of changes and throws (QUERY_SEED=%i)',
  play,
)
