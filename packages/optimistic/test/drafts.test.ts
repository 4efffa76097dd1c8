import { SanguineError } from '@sanguine/optimistic'
import { produce } from 'immer'
import { describe, expect, test } from 'vitest'
import { row, setup, thrownBy, type Row } from './kit/index.js'

const rich = (): Row => ({
  id: 1,
  items: [
    { sku: 'b', qty: 1, due: new Date(0) },
    { sku: 'a', qty: 2, due: new Date(0) },
  ],
  deep: { er: { n: 0 } },
  map: new Map([['k', { n: 0, due: new Date(0) }]]),
  set: new Set([{ n: 0 }]),
  dates: new Set([new Date(0)]),
  due: new Date(0),
  pattern: /a/g,
  bytes: new Uint8Array([3, 1, 2]),
})

function nested(levels: number) {
  let value: Row = {}
  for (let level = 1; level < levels; level++) value = { value }
  return value
}

class Money {
  cents = 5
}

describe('edits', () => {
  test.each<[string, string, (draft: Row) => unknown]>([
    ['push', 'items', (d) => d.items.push({ sku: 'c' })],
    ['splice', 'items', (d) => d.items.splice(0, 1)],
    ['sort', 'items', (d) => d.items.sort((x: Row, y: Row) => x.sku.localeCompare(y.sku))],
    ['a shorter length', 'items', (d) => (d.items.length = 0)],
    ['an item reached by find', 'items', (d) => d.items.find((item: Row) => item.sku === 'a').qty++],
    ['items reached by iteration', 'items', (d) => [...d.items].forEach((item) => item.qty++)],
    ['a filtered array', 'items', (d) => (d.items = d.items.filter((item: Row) => item.qty > 1))],
    ['a deep assignment', 'deep', (d) => (d.deep.er.n = 1)],
    ['a deep delete', 'deep', (d) => delete d.deep.er.n],
    ['a draft moved elsewhere', 'moved', (d) => (d.moved = { inside: d.deep.er })],
    ['Map.set', 'map', (d) => d.map.set('new', 1)],
    ['Map.delete', 'map', (d) => d.map.delete('k')],
    ['a value in a Map', 'map', (d) => d.map.get('k').n++],
    ['Set.add', 'set', (d) => d.set.add(1)],
    ['Set.clear', 'set', (d) => d.set.clear()],
    ['a member of a Set', 'set', (d) => d.set.forEach((member: Row) => member.n++)],
    ['a Date', 'due', (d) => d.due.setFullYear(2030)],
    ['a Date in an array', 'items', (d) => d.items[1].due.setTime(5)],
    ['a Date in a Map', 'map', (d) => d.map.get('k').due.setTime(5)],
    ['a Date in a Set', 'dates', (d) => d.dates.forEach((date: Date) => date.setTime(5))],
    ['a RegExp', 'pattern', (d) => d.pattern.compile('b', 'i')],
    ['an element of a typed array', 'bytes', (d) => (d.bytes[0] = 9)],
    ['a sorted typed array', 'bytes', (d) => d.bytes.sort()],
  ])('D1: %s is caught, sent and rolled back', async (_, field, change) => {
    const base = rich()
    const expected = rich()
    change(expected)
    const { todos, server } = await setup({ rows: [base] })
    todos.update(1, (draft) => void change(draft))
    expect(todos.get(1)).toEqual(expected)
    expect(base).toEqual(rich())
    expect((await server.refuse()).mutations[0]?.changes).toEqual({ [field]: expected[field] })
    expect(todos.get(1)).toEqual(rich())
  })

  test('D1: reading Dates, Maps and typed arrays changes nothing', async () => {
    const { todos } = await setup({ rows: [rich()] })
    const transaction = todos.update(1, (draft) => {
      JSON.stringify([draft, [...draft.map], [...draft.set], [...draft.dates], draft.bytes[0]])
    })
    expect(transaction.mutations).toEqual([])
  })

  test('D1, V5: what an update does not touch keeps its identity', async () => {
    const base = rich()
    const { todos } = await setup({ rows: [base] })
    todos.update(1, (draft) => draft.items[0].qty++)
    const after = todos.get(1)
    for (const field of ['deep', 'map', 'set', 'due', 'bytes']) expect(after?.[field]).toBe(base[field])
    expect(after?.items[1]).toBe(base.items[1])
  })

  test('D1: a Date kept from a draft cannot change the row afterwards', async () => {
    const { todos } = await setup({ rows: [rich()] })
    let kept = new Date()
    todos.update(1, (draft) => (kept = draft.due).setTime(5))
    kept.setTime(6)
    expect(todos.get(1)?.due).toEqual(new Date(5))
  })

  test('D1: drafts of one batch can take values from each other', async () => {
    const { todos } = await setup({ rows: [row(1, { x: { n: 1 } }), row(2, { x: { n: 2 } })] })
    todos.update([1, 2], (drafts: Row) => {
      ;[drafts[0].x, drafts[1].x] = [drafts[1].x, drafts[0].x]
    })
    expect(structuredClone(todos.data)).toEqual([row(1, { x: { n: 2 } }), row(2, { x: { n: 1 } })])
  })

  test('D1: frozen source rows can be edited', async () => {
    const frozen = Object.freeze({ id: 1, x: Object.freeze({ n: 0, due: new Date(0) }) })
    const { todos } = await setup({ rows: [frozen] })
    todos.update(1, (draft) => draft.x.due.setTime(++draft.x.n))
    expect(todos.get(1)?.x).toEqual({ n: 1, due: new Date(1) })
    expect(frozen.x.due).toEqual(new Date(0))
  })
})

describe('references', () => {
  function circular(id: number) {
    const value = row(id, { child: { n: 0 } })
    value.child.parent = value
    return value
  }

  test('D2: a circular row can be inserted, updated and echoed', async () => {
    const { todos, source, server, errors } = await setup({ rows: [circular(1)] })
    todos.insert(circular(2))
    expect(todos.get(2)).toEqual(circular(2))
    todos.update(1, (draft) => (draft.child.n = 1))
    expect(todos.get(1)?.child.n).toBe(1)
    await server.accept()
    await server.accept()
    const before = todos.get(2)
    source.insert(circular(2))
    expect(todos.get(2)).toBe(before)
    expect(errors).toEqual([])
  })

  test('D2: editing a field beside a cycle changes that field only', async () => {
    const { edit } = await setup({ rows: [circular(1)] })
    expect(Object.keys(edit(1, { a: 1 }).mutations[0]?.changes ?? {})).toEqual(['a'])
  })

  test('D2: a recipe can make a cycle', async () => {
    const { todos, server } = await setup()
    todos.update(1, (draft) => {
      draft.loop = { n: 1 }
      draft.loop.self = draft.loop
    })
    await server.accept()
    expect(todos.get(1)?.loop.self.self.n).toBe(1)
  })

  test('D2: an object that is shared many times over is walked once', async () => {
    const lattice = () => Array.from({ length: 60 }).reduce<Row>((below) => ({ l: below, r: below }), {})
    const { todos, edit, source, server } = await setup()
    todos.insert(row(2, { x: lattice() }))
    edit(2, { a: 1, x: lattice() })
    await server.accept()
    expect(Object.keys((await server.accept()).mutations[0]?.changes ?? {})).toEqual(['a'])
    const before = todos.get(2)
    source.insert(row(2, { a: 1, x: lattice() }))
    expect(todos.get(2) === before).toBe(true)
  })

  test('D2: an edit through one reference to a shared object leaves the source alone', async () => {
    const shared = { n: 0 }
    const { todos } = await setup({ rows: [row(1, { x: shared }), row(2, { x: shared })] })
    todos.update(1, (draft) => draft.x.n++)
    expect(todos.data.map(({ x }) => x.n)).toEqual([1, 0])
  })

  test('D2: a class instance is kept by identity', async () => {
    const [first, second] = [new Money(), new Money()]
    const { todos, edit } = await setup({ rows: [row(1, { price: first })] })
    edit(1, { a: 1 })
    expect(todos.get(1)?.price).toBe(first)
    edit(1, { price: second })
    expect(todos.get(1)?.price).toBe(second)
    todos.insert(row(2, { prices: [first] }))
    expect(todos.get(2)?.prices[0]).toBe(first)
    expect(Object.isFrozen(first)).toBe(false)
  })

  test.each([Map, Set, Array])('D2: an instance of a subclass of %o is opaque too', async (base: any) => {
    const instance = new (class Special extends base {})()
    const { todos, edit } = await setup()
    todos.insert(row(2, { instance }))
    edit(2, { a: 1 })
    expect(todos.get(2)?.instance).toBe(instance)
  })
})

describe('ownership', () => {
  test('D3: inserted and assigned objects are copied, and stay editable', async () => {
    const { todos, edit, server } = await setup({ rows: [row(2)] })
    const [inserted, assigned, metadata] = [rich(), rich(), { tags: ['a'] }]
    todos.insert(inserted, { metadata })
    edit(2, { x: assigned })
    for (const mine of [inserted, assigned]) {
      mine.items[0].qty = 9
      mine.map.get('k').n = 9
      mine.set.add(9)
      mine.due.setTime(9)
      mine.bytes[0] = 9
    }
    metadata.tags.push('b')
    expect(todos.data).toEqual([row(2, { x: rich() }), rich()])
    expect((await server.accept()).mutations[0]).toMatchObject({
      modified: rich(),
      metadata: { tags: ['a'] },
    })
  })

  test('D3: a row with no id is not given one', async () => {
    const { todos } = await setup({ rows: [] })
    const mine = { text: 'a' }
    todos.insert(mine)
    expect(Reflect.ownKeys(mine)).toEqual(['text'])
    expect(todos.data).toStrictEqual([{ text: 'a' }])
  })

  test('D3: source rows are taken as they are, and are never frozen', async () => {
    const base = rich()
    const { todos, edit, source } = await setup({ rows: [base] })
    expect(todos.get(1)).toBe(base)
    edit(1, { a: 1 })
    source.update(1, { b: 1 })
    expect([base, base.deep, base.items, base.map].some(Object.isFrozen)).toBe(false)
    expect(base).toEqual(rich())
  })

  test("D3: the app's immer still freezes its results", async () => {
    const { edit } = await setup()
    edit(1, { a: 1 })
    expect(Object.isFrozen(produce({ n: 0 }, (draft) => void draft.n++))).toBe(true)
  })
})

describe('recipes', () => {
  test.each<[string, (draft: Row) => unknown]>([
    ['a primitive', (d) => (d.a = 1)],
    ['the draft', (d) => Object.assign(d, { a: 1 })],
    ['an assigned object', (d) => (d.a = { id: 1, n: 1 })],
    ['an assigned array', (d) => (d.a = [1])],
  ])('D4: a recipe may return %s', async (_, recipe) => {
    const { todos } = await setup()
    const expected = row(1)
    recipe(expected)
    todos.update(1, recipe)
    expect(todos.get(1)).toEqual(expected)
  })

  test('D4: assigning an equal object is no change, and not a returned copy', async () => {
    const { todos } = await setup({ rows: [row(1, { x: { n: 1 }, list: [] })] })
    expect(todos.update(1, (draft) => (draft.x = { n: 1 })).state).toBe('completed')
    expect(todos.update(1, (draft) => (draft.list = [])).state).toBe('completed')
    expect(todos.update(1, (draft) => draft.x).state).toBe('completed')
    expect(todos.update(1, (draft) => draft.list.splice(0)).state).toBe('completed')
  })

  test.each<[string, RegExp, (draft: Row) => unknown]>([
    ['is async', /async|promise/i, async (d) => (d.a = 1)],
    ['changes the key', /key/i, (d) => (d.id = 2)],
    ["changes the key's type", /key/i, (d) => (d.id = '1')],
    ['deletes the key', /key/i, (d) => delete d.id],
    ['returns a copy', /return/i, (d) => ({ ...d, a: 1 })],
  ])('D4: a recipe that %s throws, and says why', async (_, why, recipe) => {
    const { todos, server } = await setup()
    const error = thrownBy(() => todos.update(1, recipe))
    expect(error).toBeInstanceOf(SanguineError)
    expect(error.message).toMatch(why)
    expect(error.message).toContain('todos')
    expect(todos.data).toEqual([row(1)])
    expect(await server.sent()).toEqual([])
  })

  test('D4: a batch recipe that returns copies throws', async () => {
    const { todos } = await setup()
    expect(() => todos.update([1], (drafts) => drafts.map((d: Row) => ({ ...d, a: 1 })))).toThrow(
      SanguineError,
    )
  })

  test('D4: a change to one part of a composite key throws', async () => {
    const member = { team: 1, user: 2 }
    const { edit } = await setup({ rows: [member], config: { key: ['team', 'user'] } })
    expect(() => edit(member, { user: 3 })).toThrow(/key/i)
  })
})

describe('hostile data', () => {
  test.each(['__proto__', 'constructor'])('D7: %s is an ordinary key', async (id) => {
    const { todos, edit, server } = await setup({ rows: [] })
    expect(todos.get(id)).toBeUndefined()
    todos.insert(row(id))
    edit(id, { a: 1 })
    await server.accept()
    expect([...todos.state]).toEqual([[id, row(id, { a: 1 })]])
  })

  test.each(['__proto__', 'constructor'])('D7: %s is an ordinary field name', async (name) => {
    const parse = (json: string) => JSON.parse(json.replaceAll('NAME', name))
    const { todos, source, server } = await setup()
    todos.insert(parse('{"id":2,"NAME":{"n":1}}'))
    todos.update(2, (draft) => (draft[name].n = 2))
    source.update(1, parse('{"NAME":{"n":3}}'))
    todos.update(1, (draft) => (draft.a = parse('{"NAME":{"n":4}}')))
    expect(JSON.stringify(todos.data)).toBe(
      JSON.stringify(parse('[{"id":1,"a":{"NAME":{"n":4}},"b":0,"NAME":{"n":3}},{"id":2,"NAME":{"n":2}}]')),
    )
    await server.accept()
    expect(JSON.stringify(server.request(1).mutations[0]?.changes)).toBe(`{"${name}":{"n":2}}`)
    expect(todos.data.map(Object.getPrototypeOf)).toEqual([Object.prototype, Object.prototype])
    expect('n' in {} || 'n' in Object).toBe(false)
  })

  test('D7: an object without a prototype is a plain object', async () => {
    const bare = (fields: Row) => Object.assign(Object.create(null), fields)
    const { todos, source } = await setup({ rows: [bare({ id: 1, x: bare({ m: 0, n: 0 }) })] })
    todos.update(1, (draft) => draft.x.n++)
    source.update(1, { x: bare({ m: 2, n: 0 }) })
    expect({ ...todos.get(1)?.x }).toEqual({ m: 2, n: 1 })
  })

  test.each([102, 50_000])('D7: nesting of %i levels is refused, and 99 is not', async (levels) => {
    const { todos, edit } = await setup()
    for (const write of [() => todos.insert(nested(levels)), () => edit(1, nested(levels))]) {
      expect(write).toThrow(SanguineError)
      expect(write).toThrow(/100/)
    }
    expect(todos.data).toEqual([row(1)])
    todos.insert(nested(99))
    expect(todos.size).toBe(2)
  })
})

test.each([[[1]], [[1, 2]], [[1, 1]]])(
  'D4: a recipe that puts a copy in its list of %j throws',
  async (keys) => {
    const { todos } = await setup({ rows: [row(1), row(2)] })
    expect(() => todos.update(keys, (drafts) => void (drafts[0] = { ...drafts[0], a: 1 }))).toThrow(/copy/)
  },
)
