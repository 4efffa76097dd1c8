import { isDeepStrictEqual } from 'node:util'
import { isTempId, type Collection, type Key } from '@sanguine/optimistic'
import { avg, count, max, min, query, sum, type LiveQuery, type Query } from '@sanguine/optimistic/query'
import type { Row } from '../kit/index.js'

/** `isWide` adds steps and keys. It is a switch so that the other seeds keep their histories. */
export function seeded(seed: number, isWide = false) {
  let state = Math.imul(seed, 0x9e3779b1) | 1
  const below = (count: number) => {
    state ^= state << 13
    state ^= state >>> 17
    state ^= state << 5
    return (state >>> 4) % count
  }
  return { isWide, below, pick: <T>(items: readonly T[]) => items[below(items.length)]! }
}

export type Random = ReturnType<typeof seeded>
export type Keyed = { key: Key; row: Row }

/** Something to read from, and what it should hold, by plain array code. */
export interface Subject<S = Collection<Row> | LiveQuery<Row>> {
  name: string
  source: S
  /** The collection whose keys its rows have. None for groups. */
  root: Collection<Row> | undefined
  expected(): Keyed[]
}

interface Built {
  name: string
  query: Query<Row, Row>
  root: Subject['root']
  evaluate(rows: Keyed[]): Keyed[]
}

/** A step that a query may be made of alone. */
export type Only = 'filter' | 'withOne' | 'withMany' | 'blur'

type Sort = { value(row: Row): any; sign: number }

/** Each field holds one kind of value, and every step keeps these fields. */
const FIELDS = ['g', 'n', 't', 'ref'] as const

export const VALUES = {
  g: ['x', 'y', 'z', null],
  n: [-1, 0, 0.25, 1, 2, 3, 5, 8, undefined],
  t: [0, 0, 1, 2].map((time) => new Date(time)),
  ref: [1, 2, 3, 4, 5, 6, null],
}

const plain = (value: any) => (value instanceof Date ? value.getTime() : value)
const compare = (a: any, b: any) => (a < b ? -1 : a > b ? 1 : 0)
const nullsLast = (a: any, b: any, sign = 1) =>
  a == null || b == null ? +(a == null) - +(b == null) : sign * compare(a, b)
/** A number that depends on the joins too. */
const weight = (row: Row): number => (row.n ?? 0) + (row.one?.n ?? 0) + (row.many?.[0]?.n ?? 0)

function totals(rows: Keyed[]): Row {
  const values = (field: string) => rows.flatMap(({ row }) => row[field] ?? []).sort(compare)
  const n = values('n').reduce((a, b) => a + b, 0)
  const mean = values('n').length ? n / values('n').length : undefined
  return { size: rows.length, n, mean, t: values('t').at(-1), ref: values('ref')[0] }
}

const TOTALS = { size: count(), n: sum('n'), mean: avg('n'), t: max('t'), ref: min('ref') }

export function randomQuery(
  random: Random,
  from: Subject,
  subjects: Subject[],
  depth = 0,
  only?: Only,
): Built {
  const { below, pick } = random
  let built: Built = { name: from.name, query: query(from.source), root: from.root, evaluate: (rows) => rows }
  let sorts: Sort[] = []

  function then(name: string, next: Query<any, any>, step: (rows: Keyed[]) => Keyed[]) {
    const { evaluate } = built
    built = { ...built, name: `${built.name}.${name}`, query: next, evaluate: (rows) => step(evaluate(rows)) }
  }
  const mapping = (change: (row: Row, key: Key) => Row) => (rows: Keyed[]) =>
    rows.map(({ key, row }) => ({ key, row: change(row, key) }))
  const keeping = (test: (row: Row) => boolean) => (rows: Keyed[]) => rows.filter(({ row }) => test(row))

  // Each sort remembers its values, as a later select may change the row.
  let values = new Map<Key, any[]>()

  const steps = {
    match() {
      const fields = [pick(FIELDS), ...(below(4) ? [] : [pick(FIELDS)])]
      const wanted = Object.fromEntries(fields.map((field) => [field, pick<unknown>(VALUES[field])]))
      const test = (row: Row) => fields.every((field) => plain(row[field]) === plain(wanted[field]))
      then(`where(${JSON.stringify(wanted)})`, built.query.where(wanted), keeping(test))
    },
    filter() {
      const bound = below(4)
      const test = (row: Row) => weight(row) !== bound && row.g !== 'z'
      then(`where(weight not ${bound})`, built.query.where(test), keeping(test))
    },
    orderBy() {
      const field = pick([...FIELDS, undefined])
      const direction = pick(['asc', 'desc'] as const)
      const value = field ? (row: Row) => row[field] : weight
      const all = (sorts = [...sorts, { value, sign: direction === 'asc' ? 1 : -1 }])
      const next = field ? built.query.orderBy(field, direction) : built.query.orderBy(weight, direction)
      then(`orderBy(${field ?? 'weight'}, ${direction})`, next, (rows) => {
        const earlier = (key: Key) => (all.length > 1 ? values.get(key)! : [])
        const now = (values = new Map(rows.map(({ key, row }) => [key, [...earlier(key), value(row)]])))
        const differences = (a: Key, b: Key) =>
          all.map(({ sign }, at) => nullsLast(now.get(a)![at], now.get(b)![at], sign))
        return rows.toSorted((a, b) => differences(a.key, b.key).find(Boolean) ?? compare(a.key, b.key))
      })
    },
    limit() {
      const size = pick([0, 1, 2, 3, 3, 5, 30])
      sorts = []
      then(`limit(${size})`, built.query.limit(size), (rows) => rows.slice(0, size))
    },
    offset() {
      const size = below(3)
      sorts = []
      then(`offset(${size})`, built.query.offset(size), (rows) => rows.slice(size))
    },
    select() {
      const project = (row: Row) => ({ g: row.g, n: Math.floor(weight(row) / 2), ref: row.ref, one: row.one })
      then('select()', built.query.select(project), mapping(project))
    },
    withOne() {
      const { name, source, root, expected } = pick(subjects)
      then(`withOne(${name})`, built.query.withOne('one', source, 'ref'), (rows) => {
        const targets = new Map(expected().map(({ key, row }) => [key, row]))
        const resolve = (id: Key | null) => (id != null && root ? root.keyOf({ id }) : id)
        return mapping((row) => ({ ...row, one: targets.get(resolve(row.ref)!) }))(rows)
      })
    },
    withMany() {
      if (depth > 1) return
      const target = pick(subjects)
      const children = randomQuery(random, target, subjects, depth + 1)
      const { root } = built
      then(`withMany(${children.name})`, built.query.withMany('many', children.query, 'ref'), (rows) => {
        const all = target.expected()
        return mapping((row, key) => {
          const keys = [key, ...[root?.stableKey({ id: key })].filter(isTempId)]
          const many = children.evaluate(all.filter((child) => keys.includes(child.row.ref)))
          return { ...row, many: many.map((child) => child.row) }
        })(rows)
      })
    },
    group() {
      const field = pick(['g', 'g', undefined] as const)
      const next = field ? built.query.groupBy(field, TOTALS) : built.query.aggregate(TOTALS)
      then(`group(${field})`, next, (rows) => {
        if (!field) return [{ key: 0, row: totals(rows) }]
        return [...new Set(rows.map(({ row }) => row.g))]
          .map((g) => ({ key: g ?? `\0${g}`, row: { g, ...totals(keeping((row) => row.g === g)(rows)) } }))
          .sort((a, b) => nullsLast(a.row.g, b.row.g) || compare(a.key, b.key))
      })
      built.root = undefined
      sorts = []
    },
  }

  const wideSteps = {
    matchKey() {
      const id = pick(VALUES.ref)
      then(
        `where(id ${id})`,
        built.query.where({ id }),
        keeping((row) => row.id === id),
      )
    },
    matchJoined() {
      then(
        'where(no one)',
        built.query.where({ one: undefined }),
        keeping((row) => row.one === undefined),
      )
    },
    /** A row that is half way would be put right before anyone saw it, so this fails the query on one. */
    checkedJoin() {
      const target = pick(subjects.slice(0, 3))
      const targetOf = ({ ref }: Row) => (ref == null ? undefined : target.source.get(ref))
      const joined = built.query.withOne('one', target.source, 'ref').where((row) => {
        if (isDeepStrictEqual(row.one, targetOf(row))) return true
        throw new Error('The row is joined to an old target')
      })
      then(
        `checkedJoin(${target.name})`,
        joined,
        mapping((row) => ({ ...row, one: targetOf(row) })),
      )
    },
    page() {
      steps.orderBy()
      steps.offset()
      steps.limit()
    },
    /** Its rows change less often than their order. */
    blur() {
      steps.orderBy()
      then(
        'select(g)',
        built.query.select(({ g }) => ({ g })),
        mapping(({ g }) => ({ g })),
      )
    },
  }

  const choices = [...Object.values(steps), steps.orderBy, steps.withOne]
  if (random.isWide) choices.push(...Object.values(wideSteps), steps.withOne, steps.withMany)
  if (only) ({ ...steps, ...wideSteps })[only]()
  else for (let left = below(depth ? 4 : 7); left > 0; left--) pick(choices)()
  return built
}
