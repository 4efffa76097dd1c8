import { DependencyError, isTempId, RowNotFoundError, tempId, tempNumber } from '@sanguine/optimistic'
import { describe, expect, test } from 'vitest'
import { flush, row, setup, type Row } from './kit/index.js'

describe('finding the key', () => {
  test('K1: the explicit key comes first, then config.key, then id', async () => {
    const { todos, source, add } = await setup({ rows: [], config: { key: 'slug' } })
    todos.insert({ id: 1, slug: 'a' }, { key: 'explicit' })
    todos.insert({ id: 2, slug: 'b' })
    source.commit([{ type: 'insert', key: 'message', value: { id: 3, slug: 'c' } }])
    expect(new Set(todos.data.map(todos.keyOf))).toEqual(new Set(['explicit', 'b', 'message']))
    expect(add('plain', [{ id: 4, slug: 'd' }]).collection.get(4)).toBeDefined()
  })

  test('K1: a function can give the key', async () => {
    const { todos } = await setup({ config: { key: ({ id }) => `todo-${id}` } })
    expect(todos.get('todo-1')).toEqual(row(1))
  })

  test('K1: composite keys do not collide', async () => {
    const parts = [
      ['a,b', 'c'],
      ['a', 'b,c'],
      ['a:b', 'c'],
      ['a', 'b:c'],
      ['a","b', 'c'],
      [1, 2],
      ['1', 2],
      [1n, 2],
      ['1n', 2],
    ]
    const { todos, edit } = await setup({
      rows: parts.map(([x, y]) => ({ x, y })),
      config: { key: ['x', 'y'] },
    })
    expect(todos.size).toBe(parts.length)
    edit({ x: 1, y: 2 }, { a: 1 })
    expect(todos.data.filter(({ a }) => a)).toEqual([{ x: 1, y: 2, a: 1 }])
  })

  test('K1: keys keep their type, and may be falsy', async () => {
    const keys = [1, '1', 1n, 0, '', 0n]
    const { todos, edit, server } = await setup({ rows: keys.map((key) => row(key)) })
    for (const [index, key] of keys.entries()) {
      edit(key, { a: index + 1 })
      expect((await server.accept()).mutations[0]?.key).toBe(key)
    }
    expect(todos.data.map(({ a }) => a)).toEqual([1, 2, 3, 4, 5, 6])
  })

  test('K1: equal rows with no id get keys of their own', async () => {
    const { todos } = await setup({ rows: [{ text: 'a' }, { text: 'a' }] })
    const same = { text: 'a' }
    todos.insert([same, same])
    expect(new Set(todos.data.map(todos.keyOf)).size).toBe(4)
  })

  test.each<[string, Row, { key?: string }]>([
    ['an id', { id: 2 }, {}],
    ['no id', {}, {}],
    ['an explicit key', {}, { key: 'task' }],
    ['an explicit key that is not its id', { id: 2 }, { key: 'task' }],
  ])('K1: a row from an earlier render still finds its row, with %s', async (_, fields, options) => {
    const { todos, edit } = await setup({ rows: [] })
    todos.insert({ ...fields, a: 0 }, options)
    const [first = {}] = todos.data
    edit(first, { a: 1 })
    const [second = {}] = todos.data
    edit(first, { a: 2 })
    expect(todos.data).toEqual([{ ...fields, a: 2 }])
    expect(todos.statusOf(first)).toBe('pending')
    todos.delete(second)
    expect(todos.size).toBe(0)
  })

  test('K1: so does a source row that has only a message key', async () => {
    const { todos, edit, source } = await setup({ rows: [] })
    source.commit([{ type: 'insert', key: 'k', value: { a: 0, b: 0 } }])
    const [first = {}] = todos.data
    source.update('k', { b: 1 })
    const [second = {}] = todos.data
    edit(first, { a: 1 })
    edit(second, { c: 1 })
    expect([...todos.state]).toEqual([['k', { a: 1, b: 1, c: 1 }]])
  })

  test('K1: inserting a row that was handed out makes a copy, and the original keeps its key', async () => {
    const { todos, edit } = await setup({ rows: [] })
    todos.insert({ text: 'a' })
    const [original = {}] = todos.data
    todos.insert(original)
    edit(original, { text: 'edited' })
    expect(todos.data).toEqual([{ text: 'edited' }, { text: 'a' }])
  })

  test('K1: an object that the collection cannot place is not found', async () => {
    const { edit } = await setup({ rows: [{ text: 'a' }] })
    expect(() => edit({ text: 'a' }, { a: 1 })).toThrow(RowNotFoundError)
  })
})

describe('temp ids', () => {
  test('K2: they are unique, and recognised', () => {
    const made = Array.from({ length: 500 }, () => [tempId(), tempNumber()]).flat()
    expect(new Set(made).size).toBe(1000)
    expect(made.every((id) => isTempId(id))).toBe(true)
  })

  test('K2: only (-2^53, -2^52] is temp among numbers, and no ordinary string is', () => {
    expect([-(2 ** 52), -(2 ** 53) + 1].map((id) => isTempId(id))).toEqual([true, true])
    const others = [-(2 ** 53), -(2 ** 52) + 1, -1, 0, 2 ** 52, NaN, -Infinity, null, undefined, {}]
    const strings = ['', 'temp', 'temp-1', 'temp_file', 'tmp_1', 'temp:1', crypto.randomUUID()]
    expect([...others, ...strings].filter((value) => isTempId(value))).toEqual([])
  })
})

describe('a failed insert', () => {
  test('K4: it fails what is on its row or mentions its temp id, and theirs in turn', async () => {
    const { todos, edit, server, errors } = await setup()
    const [parent, child] = [tempId(), tempNumber()]
    todos.insert(row(parent))
    const dependents = [
      edit(parent, { a: 1 }),
      todos.insert(row(child, { parent })),
      edit(1, { links: [{ child }] }),
      todos.delete(parent, { delayMs: Infinity }),
    ]
    const unrelated = edit(1, { b: 1 })
    await server.refuse()
    for (const { completed } of dependents) await expect(completed).rejects.toBeInstanceOf(DependencyError)
    expect(todos.data).toEqual([row(1, { b: 1 })])
    expect(server.request(1).transaction.id).toBe(unrelated.id)
    expect(errors).toHaveLength(5)
  })

  test('K4: with an ordinary key, it fails what is on its row but not what mentions it', async () => {
    const { todos, edit, server } = await setup()
    todos.insert(row(2))
    const [onRow, mention] = [edit(2, { a: 1 }), edit(1, { a: 2 })]
    await server.refuse()
    await server.accept()
    expect(onRow.error).toBeInstanceOf(DependencyError)
    expect(mention.state).toBe('completed')
  })

  test('K4: a cancelled insert fails its dependents too', async () => {
    const { todos, edit, server } = await setup()
    const id = tempId()
    const insert = todos.insert(row(id), { delayMs: 5000 })
    const dependent = edit(1, { parent: id })
    await insert.cancel()
    await flush()
    expect(dependent.error).toBeInstanceOf(DependencyError)
    expect(server.requests).toEqual([])
  })

  test('K4: its temp id does not reach the server through a later write', async () => {
    const { todos, edit, server } = await setup()
    const id = tempId()
    todos.insert(row(id))
    await server.refuse()
    const late = edit(1, { parent: id })
    expect(await server.sent()).toHaveLength(1)
    expect(late.error).toBeInstanceOf(DependencyError)
  })

  test('K4: a new insert under its key is not affected', async () => {
    const { todos, edit, server } = await setup()
    todos.insert(row(2))
    await server.refuse()
    const again = [todos.insert(row(2)), edit(2, { a: 1 })]
    await server.accept()
    await server.accept()
    expect(again.map(({ state }) => state)).toEqual(['completed', 'completed'])
  })

  test('K4: an insert that was accepted, and failed to sync, fails nothing', async () => {
    const { todos, edit, server, syncs } = await setup({ awaitSync: true })
    const id = tempId()
    todos.insert(row(id))
    const dependent = edit(id, { a: 1 }, { delayMs: 5000 })
    await server.accept({ confirmed: [row(7)] })
    await syncs.refuse()
    dependent.commit()
    expect((await server.accept()).mutations[0]?.modified).toEqual(row(7, { a: 1 }))
  })
})
