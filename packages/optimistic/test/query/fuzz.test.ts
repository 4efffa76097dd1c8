import { isDeepStrictEqual } from 'node:util'
import type { Change, Key, Transaction } from '@sanguine/optimistic'
import type { LiveQuery } from '@sanguine/optimistic/query'
import { expect, test } from 'vitest'
import { advance, flush, SETTLE_MS, setup, type Row } from '../kit/index.js'
import { randomQuery, seeded, VALUES, type Only, type Subject } from './random-query.js'

const SEEDS = Number(process.env.QUERY_SEEDS ?? 60)
const FIRST_SEED = Number(process.env.QUERY_SEED ?? 1)
const STEPS = 50

function same(actual: unknown, expected: unknown, what: string) {
  // The matcher is slow, so it only explains a difference.
  if (!isDeepStrictEqual(actual, expected)) expect(actual, what).toStrictEqual(expected)
}

/** Checks a live query against its array code, and against a mirror made from its events. */
function follow({ name, source: live, expected }: Subject<LiveQuery<Row>>) {
  let stop: (() => void) | undefined
  let mirror = new Map<Key, Row>()
  let last = { data: live.data, status: live.status }
  let calls = 0
  const entries = () => new Map(live.data.map((row) => [live.keyOf(row), row]))

  function hear(changes: Change<Row>[]) {
    calls++
    for (const { type, key, previousKey, previous, value } of changes) {
      same(mirror.get(previousKey ?? key) === previous, true, `${name}: previous is what was last seen`)
      same(isDeepStrictEqual(previous, value) && !previousKey, false, `${name}: an event changes its row`)
      mirror.delete(previousKey ?? key)
      if (type !== 'delete') mirror.set(key, value!)
    }
    const { data, status } = live
    const isNews = data.length !== last.data.length || data.some((row, at) => row !== last.data[at])
    same(isNews || changes.length > 0 || status !== last.status, true, `${name}: a notification has news`)
    last = { data, status }
    checkIdentity()
  }

  let seen = new Map<Key, Row>()
  function checkIdentity() {
    const now = entries()
    for (const [key, row] of now) {
      const old = seen.get(key)
      if (isDeepStrictEqual(old, row)) same(old === row, true, `${name}: an equal row is the same row`)
    }
    seen = now
  }

  function checkResult() {
    same(
      live.data.map((row) => ({ key: live.keyOf(row), row })),
      expected(),
      name,
    )
  }

  return {
    checkResult,
    toggle() {
      const wasOn = !!stop
      stop = void stop?.()
      if (wasOn) return
      mirror = entries()
      seen = entries()
      last = { data: live.data, status: live.status }
      stop = live.subscribe(hear)
    },
    check(mostCalls: number, readsUnheard: boolean) {
      same(calls <= mostCalls, true, `${name}: one notification`)
      calls = 0
      if (stop || readsUnheard) checkResult()
      if (!stop) return
      same(mirror, entries(), `${name}: mirror`)
      same(live.data === last.data, true, `${name}: the same array until a notification`)
    },
  }
}

async function play(seed: number, isWide = false) {
  const random = seeded(seed, isWide)
  const { below, pick } = random
  const fields = (): Row =>
    Object.fromEntries(Object.entries(VALUES).map(([field, values]) => [field, pick<unknown>(values)]))
  // Some tables are large enough for the bulk paths.
  const keys = Array.from({ length: seed % 6 ? 8 : 30 }, (_, at) => at + 1)
  if (isWide) keys.push(0, 2.5, 70, 99, 1e6)
  const someRows = () => keys.flatMap((id) => (below(4) ? { id, ...fields() } : []))

  const { client, server, add, errors } = await setup()
  const tables = ['a', 'b', 'c'].map((id) =>
    add(id, someRows(), id === 'c' ? { mutationFn: undefined, sync: undefined } : {}),
  )
  const synced = tables.slice(0, 2)
  const subjects: Subject[] = tables.map(({ collection }) => ({
    name: collection.id,
    source: collection,
    root: collection,
    expected: () => [...collection.state].map(([key, row]) => ({ key, row })),
  }))
  tables[2]!.collection.insert(someRows())

  const followers = Array.from({ length: 5 }, () => {
    const from = pick(subjects)
    const { name, query, root, evaluate } = randomQuery(random, from, [...subjects])
    const subject = {
      name: `(${name})`,
      source: query.live(),
      root,
      expected: () => evaluate(from.expected()),
    }
    subjects.push(subject)
    return follow(subject)
  })
  // Queries that chance seldom makes. The local table's rows keep a temp id after it has become real.
  if (isWide) {
    const [a, , local] = subjects as [Subject, Subject, Subject]
    function single(step: Only, from: Subject, to = from): Subject {
      const { name, query, root, evaluate } = randomQuery(random, from, [to], 0, step)
      const subject = { name, source: query.live(), root, expected: () => evaluate(from.expected()) }
      followers.push(follow(subject))
      return subject
    }
    single('withOne', local, a)
    single('withOne', local, single('filter', a))
    single('withMany', a, local)
    single('blur', a)
  }
  for (const follower of followers) if (below(3)) follower.toggle()

  const tempIds: number[] = []
  const transactions: Transaction[] = []
  let nextId = 100

  function write({ collection } = pick(tables)) {
    const target = collection.size ? pick(collection.data) : undefined
    const values = { ...fields(), ...(tempIds.length && !below(3) && { ref: tempIds.at(-1) }) }
    const kind = target ? below(6) : 0
    const field = pick(Object.keys(values))
    if (kind > 2) return collection.update(target!, (draft) => void (draft[field] = (values as Row)[field]))
    if (kind === 2) return collection.delete(target!)
    const id = kind && collection.id !== 'c' ? -(2 ** 52) - nextId++ : nextId++
    if (id < 0) tempIds.push(id)
    return collection.insert({ id, ...values }, { position: pick(['start', 'end'] as const) })
  }

  /** Each of these gives a listener one notification at most. */
  const atomic = [
    () => transactions.push(write()),
    () => transactions.push(write()),
    () => pick(synced).source.insert({ id: pick(keys), ...fields() }),
    () => pick(synced).source.delete(pick(keys)),
    () => pick(synced).source.insert(...someRows()),
    () => pick(synced).source.replace(...someRows().reverse()),
    function reorder() {
      const { source, collection } = pick(synced)
      const rows = collection.data.filter(({ id }) => keys.includes(id))
      source.replace(...[...rows.splice(below(3)), ...rows].map((row) => ({ ...row })))
    },
    function transact() {
      const abort = new Error('Aborted')
      try {
        client.transact(() => {
          for (let left = 1 + below(4); left > 0; left--) {
            write(pick(synced))
            if (below(2)) pick(followers).checkResult()
          }
          if (!below(3)) throw abort
        })
      } catch (error) {
        if (error !== abort) throw error
      }
    },
    () => pick(followers).toggle(),
  ]
  if (isWide) {
    atomic.push(
      () => pick(synced).source.replace(),
      function changeConfirmed() {
        const { source, collection } = tables[0]!
        const confirmed = collection.data.filter((row) => collection.stableKey(row) !== row.id)
        if (!confirmed.length) return
        const { id } = pick(confirmed)
        if (below(3)) source.insert({ id, ...fields() })
        else source.delete(id)
      },
      function nudge() {
        const { source, collection } = tables[0]!
        const row = collection.get(pick(keys))
        if (row) source.insert({ ...row, ...fields(), g: row.g })
      },
      function reinsert() {
        const { source, collection } = pick(synced)
        const id = pick(keys)
        const value = { ...(collection.get(id) ?? { id }) }
        source.commit([
          { type: 'delete', key: id },
          { type: 'insert', value },
        ])
      },
    )
  }

  async function accept() {
    await flush()
    const mutations = server.open()[0]?.mutations
    if (!mutations) return
    const confirmed = mutations.map(
      ({ modified: row }) => row && { ...row, id: row.id < 0 ? nextId++ : row.id },
    )
    const echo = () =>
      mutations.forEach(({ collectionId, key }, at) => {
        const { source } = synced.find(({ collection }) => collection.id === collectionId)!
        if (confirmed[at]) source.insert(confirmed[at])
        else source.delete(key)
      })
    const echoAt = below(3)
    if (echoAt === 0) echo()
    await server.accept({ confirmed })
    if (echoAt === 1) echo()
  }

  const gradual = [
    accept,
    accept,
    () => flush().then(() => (server.open().length ? server.refuse() : undefined)),
    () => advance(SETTLE_MS),
    () => transactions.pop()?.cancel(),
  ]

  if (isWide) {
    gradual.push(async function confirmParent() {
      const id = -(2 ** 52) - nextId++
      tables[0]!.collection.insert({ id, ...fields() })
      tables[2]!.collection.insert({ id: nextId++, ...fields(), ref: id })
      await flush()
      for (let left = server.open().length; left > 0; left--) await accept()
    })
  }

  for (let step = 0; step < STEPS; step++) {
    const isAtomic = below(3) > 0
    if (isAtomic) pick(atomic)()
    else await Promise.all([pick<() => unknown>(gradual)(), flush()])
    for (const follower of followers) follower.check(isAtomic ? 1 : Infinity, !below(4))
    // What a listener throws is reported, not raised.
    for (const error of errors.splice(0)) if ((error as Error).name === 'AssertionError') throw error
  }
  expect(subjects.map(({ source }) => source.status)).toEqual(subjects.map(() => 'ready'))
}

test.each(Array.from({ length: SEEDS }, (_, at) => FIRST_SEED + at))(
  'Q1, Q2, Q4: random queries equal array code through a random history (QUERY_SEED=%i)',
  (seed) => play(seed),
)

test.each(Array.from({ length: SEEDS / 2 }, (_, at) => FIRST_SEED + at))(
  'Q1, Q2, Q4: so do lookups by key, pages and more joins, over keys that are not serial (QUERY_SEED=%i)',
  (seed) => play(seed, true),
)
