import fc from 'fast-check'
import { describe, expect, test } from 'vitest'
import { book, CACHES, setUp, user, type Cache } from './kit.js'

const SEED = Number(process.env.SEED ?? 20_260_105)
const RUNS = Number(process.env.RUNS ?? 60)
const FIELDS = ['a', 'b', 'author', 'w', 'h'] as const

/** A book's values. `author` is a user's id; `w` and `h` stand in a nested object. */
type Values = Partial<Record<(typeof FIELDS)[number], number>>
type Pending = { id: number; values: Values; removes?: boolean; joins?: string; change: any }

/** What every query should show, worked out from nothing each time. */
class Model {
  source = new Map<number, Values>()
  deleted = new Set<number>()
  names = new Map<number, number>()
  pending: Pending[] = []
  queries = new Map<string, { ids: number[]; fields: string[]; joined: number[] }>()

  values(id: number) {
    const changes = this.pending.filter((each) => each.id === id)
    const exists = this.source.has(id) || changes.some(({ joins }) => joins)
    if (!exists || this.deleted.has(id) || changes.some(({ removes }) => removes)) return undefined
    return Object.assign({}, this.source.get(id), ...changes.map(({ values }) => values)) as Values
  }

  write(id: number, values: Values) {
    this.source.set(id, { ...this.source.get(id), ...values })
  }

  ids(name: string) {
    const { ids, joined } = this.queries.get(name)!
    return [...new Set([...ids, ...joined])].filter((id) => this.values(id))
  }

  toBook(id: number, values: Values, fields: readonly string[] = Object.keys(values)) {
    const result = book(id)
    for (const field of fields) {
      const value = values[field as keyof Values]!
      if (field === 'author') result.author = user(value, { name: this.names.get(value) ?? 0 })
      else if (field === 'w' || field === 'h') result.size = { ...result.size, [field]: value }
      else result[field] = value
    }
    return result
  }

  data(name: string) {
    const { fields } = this.queries.get(name)!
    return this.ids(name).map((id) => this.toBook(id, this.values(id)!, fields))
  }
}

const small = fc.nat(3)
const step = fc.record({
  type: fc.constantFrom(
    ...(['fetch', 'fetch', 'drop', 'edit', 'write', 'rename', 'delete'] as const),
    ...(['update', 'update', 'remove', 'insert', 'accept', 'answer', 'rollback', 'rollback'] as const),
  ),
  name: fc.constantFrom('p', 'q', 'r'),
  pick: fc.nat(20),
  ids: fc.shuffledSubarray([1, 2, 3, 4], { minLength: 1 }),
  fields: fc.subarray([...FIELDS], { minLength: 1 }),
  values: fc.record({ a: small, b: small, author: small, w: small, h: small }),
})
type Step = typeof step extends fc.Arbitrary<infer T> ? T : never

async function run(connect: (normalizer: any) => Cache, steps: Step[]) {
  const { normalizer, books, users, errors } = setUp({ gcTime: 0 })
  const cache = connect(normalizer)
  const model = new Model()
  let lastId = 100

  function end(pending: Pending, how: string, answer: Values) {
    const at = model.pending.indexOf(pending)
    model.pending.splice(at, 1)
    if (how === 'rollback') return pending.change.rollback()
    for (const earlier of model.pending.slice(0, at).filter(({ id }) => id === pending.id)) {
      for (const field in pending.values) if (!earlier.joins) delete earlier.values[field as keyof Values]
    }
    const exists = pending.joins || (model.source.has(pending.id) && !model.deleted.has(pending.id))
    const answers = how === 'answer' && exists
    if (pending.removes) model.deleted.add(pending.id)
    else if (exists) model.write(pending.id, { ...pending.values, ...(answers && answer) })
    pending.change.accept(answers ? model.toBook(pending.id, answer) : undefined)
  }

  async function take({ type, name, pick, ids, fields, values: all }: Step) {
    const values: Values = Object.fromEntries(fields.map((field) => [field, all[field]]))
    const shown = [...model.queries.keys()].flatMap((each) => model.ids(each))
    const id = shown[pick % shown.length]
    const isSaved = id !== undefined && model.source.has(id)
    const query = model.queries.get(name)
    // The model has no optimistic users, so one that a change names must be known.
    if (type === 'update' || type === 'insert') normalizer.write(model.toBook(0, all).author)

    if (type === 'fetch') {
      const alive = ids.filter((each) => !model.deleted.has(each))
      if (!alive.length) return
      await cache.fetch(
        name,
        alive.map((each) => model.toBook(each, values)),
      )
      for (const each of alive) model.write(each, values)
      const joined = model.pending.filter(({ joins }) => joins === name).map((each) => each.id)
      model.queries.set(name, { ids: alive, fields, joined })
    } else if (type === 'drop') {
      cache.remove(name)
      model.queries.delete(name)
    } else if (type === 'edit' && query && model.ids(name).length && query.fields.includes('a')) {
      const first = model.ids(name)[0]!
      // An edit is the response from then on, so it must leave an example of the query's shape.
      if (!model.source.has(first)) return
      model.write(first, { a: ++lastId })
      cache.edit(name, (list) => list.with(0, { ...list[0], a: lastId }))
    } else if (type === 'write' && isSaved) {
      normalizer.write({ event: model.toBook(id, values) })
      model.write(id, values)
    } else if (type === 'rename') {
      model.names.set(all.author, pick)
      normalizer.write(user(all.author, { name: pick }))
    } else if (type === 'delete' && isSaved) {
      normalizer.write(undefined, { remove: [book(id)] })
      model.deleted.add(id)
    } else if (type === 'update' && id !== undefined) {
      const before = model.values(id)!
      // What equals the row is no change, and the row of a freed entity has forgotten its old values.
      const changed = Object.fromEntries(Object.entries(values).filter(([f, v]) => before[f as 'a'] !== v))
      const change = normalizer.optimistic(model.toBook(id, changed))
      model.pending.push({ id, values: changed, change })
    } else if (type === 'remove' && isSaved) {
      const change = normalizer.optimistic(undefined, { remove: [book(id)] })
      model.pending.push({ id, values: {}, removes: true, change })
    } else if (type === 'insert') {
      const lists = [{ queryKey: ['get', name] }]
      const change = normalizer.optimistic(model.toBook(++lastId, all), { lists })
      model.pending.push({ id: lastId, values: { ...all }, joins: name, change })
      query?.joined.push(lastId)
    } else if (['accept', 'answer', 'rollback'].includes(type) && model.pending.length) {
      end(model.pending[pick % model.pending.length]!, type, values)
    }
  }

  for (const each of steps) {
    const before = new Map([...model.queries.keys()].map((name) => [name, cache.data(name)]))
    await take(each)
    expect(errors).toEqual([])
    for (const name of model.queries.keys()) {
      const data = cache.data(name)
      expect(data).toEqual(model.data(name))
      const isUntouched = name !== each.name && JSON.stringify(data) === JSON.stringify(before.get(name))
      if (isUntouched) expect(data).toBe(before.get(name))
    }
  }

  for (const name of model.queries.keys()) cache.remove(name)
  for (const { change } of model.pending) change.rollback()
  await expect.poll(() => books.size + users.size, { interval: 1, timeout: 2000 }).toBe(0)
}

describe.each(CACHES)('%s', (_, connect) => {
  test('queries equal the model after any history, and nothing is left at the end', async () => {
    const history = fc.array(fc.noShrink(step), { minLength: 1, maxLength: 60, size: 'max' })
    await fc.assert(
      fc.asyncProperty(history, (steps) => run(connect, steps)),
      { seed: SEED, numRuns: RUNS },
    )
  })
})
