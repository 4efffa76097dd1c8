import * as sanguine from '@sanguine/optimistic'
import { DuplicateKeyError, RowNotFoundError, SanguineError } from '@sanguine/optimistic'
import { describe, expect, test } from 'vitest'
import { flush, ids, inserts, openClient, row, setup, thrownBy, type Row } from './kit/index.js'

describe.each<[string, (text: string) => Row]>([
  ['ids', (text) => ({ id: text, text })],
  ['no ids', (text) => ({ text })],
])('rows with %s', (_, todo) => {
  test('every form of insert, update and delete works when destructured', async () => {
    const { todos, server } = await setup({ rows: [] })
    const { insert, update, delete: remove } = todos
    const metadata = { reason: 'typo' }
    insert(todo('a'))
    insert([todo('b'), todo('c')])
    insert(todo('d'), { key: 'task' })
    insert([todo('e'), todo('f')], { key: ['fifth', 'sixth'] })
    const [a = {}, b = {}, c = {}, d = {}] = todos.data
    update(a, (draft) => (draft.done = true))
    update([b, c], (drafts) => drafts.forEach((draft: Row) => (draft.done = true)))
    const noted = [update(d, { metadata }, (draft) => (draft.text = 'D'))]
    expect(todos.data.filter(({ done }) => done)).toHaveLength(3)
    expect([todos.state.get('task')?.text, todos.get('sixth')?.text]).toEqual(['D', 'f'])
    remove(a)
    remove([b, c])
    noted.push(remove(d, { metadata }))
    expect(todos.data).toEqual([todo('e'), todo('f')])
    expect(noted).toMatchObject(Array(2).fill({ metadata, mutations: [{ metadata }] }))
    expect((await server.accept()).mutations).toMatchObject([{ type: 'insert', modified: todo('a') }])
  })
})

test('the other methods work when destructured', async () => {
  const { todos } = await setup({ rows: [row(1), row(2), row(3)] })
  const { get, keyOf, stableKey, statusOf, updateWhere, deleteWhere, receive, preload } = todos
  const { subscribe, subscribeRow } = todos
  for (const stop of [subscribe(() => {}), subscribeRow(1, () => {})]) stop()
  await preload()
  updateWhere(
    ({ id }) => id > 1,
    { metadata: {} },
    (draft) => (draft.a = draft.id),
  )
  deleteWhere(({ a }) => a === 3)
  receive(inserts([row(4)]))
  expect(todos.data).toEqual([row(1), row(2, { a: 2 }), row(4)])
  expect([get(1), keyOf(row(1)), stableKey(row(1)), statusOf(2)]).toEqual([row(1), 1, 1, 'pending'])
})

test('a row named twice in one call is written once', async () => {
  const { todos } = await setup()
  const update = todos.update([1, row(1)], (drafts: Row) => [(drafts[0].a = 1), (drafts[1].b = 1)].length)
  expect(update.mutations).toMatchObject([{ changes: { a: 1, b: 1 } }])
  expect(todos.delete([1, 1]).mutations).toHaveLength(1)
})

describe('misuse', () => {
  test('an unknown row and a duplicate key name the collection and the key', async () => {
    const { todos, edit } = await setup({ rows: [row('taken')] })
    const errors = [
      () => edit('missing', { a: 1 }),
      () => todos.delete('missing'),
      () => todos.insert(row('taken')),
    ]
    expect(errors.map(thrownBy)).toEqual(
      [RowNotFoundError, RowNotFoundError, DuplicateKeyError].map((type) => expect.any(type)),
    )
    for (const { message } of errors.map(thrownBy)) expect(message).toMatch(/^(?=.*todos).*(missing|taken)/s)
  })

  test('a pending delete frees the key and hides the row from writes', async () => {
    const { todos, edit } = await setup()
    todos.delete(1)
    expect(() => edit(1, { a: 1 })).toThrow(RowNotFoundError)
    todos.insert({ id: 1, fresh: true })
    expect(todos.data).toEqual([{ id: 1, fresh: true }])
    expect(() => todos.insert(row(1))).toThrow(DuplicateKeyError)
  })

  test.each<[string, (todos: any) => unknown]>([
    ['fewer keys than rows', (todos) => todos.insert([{}, {}], { key: ['one'] })],
    ['one key for two rows', (todos) => todos.insert([{}, {}], { key: 'one' })],
    ['null for a row', (todos) => todos.insert(null)],
    ['a string for a row', (todos) => todos.insert('text')],
    ['undefined for a target', (todos) => todos.delete(undefined)],
    ['no recipe', (todos) => todos.update(1)],
    ['an object for a recipe', (todos) => todos.update(1, { a: 1 })],
  ])('a write with %s names the collection', async (_, write) => {
    const { todos } = await setup()
    const error = thrownBy(() => write(todos))
    expect(error).toBeInstanceOf(SanguineError)
    expect(error.message).toContain('todos')
    expect(todos.data).toEqual([row(1)])
  })

  test.each([{}, { id: '' }])('the config %j is refused for having no id', (config) => {
    const error = thrownBy(() => openClient().client.collection(config as never))
    expect(error).toBeInstanceOf(SanguineError)
    expect(error.message).toMatch(/\bid\b/)
  })

  test('write, truncate and commit outside begin name the collection and begin', async () => {
    const { todos, source } = await setup()
    const { write, truncate, commit } = source.params()
    for (const call of [() => write({ type: 'delete', key: 1 }), truncate, commit]) {
      expect(() => call()).toThrow(SanguineError)
      expect(() => call()).toThrow(/^(?=.*todos).*begin/s)
    }
    source.commit([])
    expect(todos.data).toEqual([row(1)])
  })

  test('errors extend SanguineError, and each has its own name and code', () => {
    const names = ['RetriableError', 'NonRetriableError'] as const
    const errors = names.map((name) => new sanguine[name]('Why'))
    expect(errors).toMatchObject(names.map((name) => ({ name, message: 'Why', code: expect.any(String) })))
    expect(errors[0]?.code).not.toBe(errors[1]?.code)
    const classes = Object.entries(sanguine).filter(
      ([name]) => /.Error$/.test(name) && name !== 'SanguineError',
    )
    expect(classes).toHaveLength(10)
    for (const [, type] of classes) expect(Reflect.get(type, 'prototype')).toBeInstanceOf(SanguineError)
  })
})

describe('source messages', () => {
  test('insert is an upsert of a whole row', async () => {
    const { todos, source } = await setup()
    source.insert({ id: 1, c: 1 })
    expect(todos.data).toStrictEqual([{ id: 1, c: 1 }])
  })

  test('update merges top-level fields', async () => {
    const { todos, source } = await setup({ rows: [row(1, { x: { m: 1 } })] })
    source.commit([{ type: 'update', value: { id: 1, a: 1, x: { n: 1 } } }])
    expect(todos.data).toEqual([row(1, { a: 1, x: { n: 1 } })])
  })

  test('delete takes a key or a row, and does nothing for an unknown key', async () => {
    const { todos, source, seen, errors } = await setup()
    source.delete(9)
    expect([seen.events, errors]).toEqual([[], []])
    source.commit([{ type: 'delete', value: { id: 1 } }])
    expect(todos.size).toBe(0)
  })

  test('messages apply in order, and after truncate they are all the rows', async () => {
    const { todos, source } = await setup()
    const { begin, write, truncate, commit } = source.params()
    begin()
    truncate()
    write({ type: 'insert', value: row(3) })
    write({ type: 'update', key: 3, value: { a: 1 } })
    write({ type: 'insert', value: row(4) })
    write({ type: 'delete', key: 4 })
    commit()
    expect(todos.data).toEqual([row(3, { a: 1 })])
  })

  test('nothing shows before commit, and writes and receive go on meanwhile', async () => {
    const { todos, edit, source } = await setup()
    const { begin, write, commit } = source.params()
    begin()
    write({ type: 'update', key: 1, value: { b: 1 } })
    edit(1, { a: 1 })
    todos.receive(inserts([row(2)]))
    await flush()
    expect(todos.data).toEqual([row(1, { a: 1 }), row(2)])
    commit()
    expect(todos.get(1)).toEqual(row(1, { a: 1, b: 1 }))
  })

  test('fail drops the commit that was open', async () => {
    const { todos, source } = await setup()
    const { begin, truncate, fail } = source.params()
    begin()
    truncate()
    fail(new Error('Cut off'))
    source.insert(row(2))
    expect(ids(todos.data)).toEqual([1, 2])
  })

  test('a listener can make the source commit', async () => {
    const { todos, source } = await setup()
    todos.subscribe(() => todos.size === 2 && source.insert(row(3)))
    source.insert(row(2))
    expect(ids(todos.data)).toEqual([1, 2, 3])
  })

  test('V7: a commit that arrives inside a transact that throws is kept', async () => {
    const { client, todos, edit } = await setup()
    thrownBy(() =>
      client.transact(() => {
        edit(1, { a: 1 })
        todos.receive([{ type: 'update', key: 1, value: { b: 2 } }])
        edit(9, { a: 1 })
      }),
    )
    expect(todos.data).toEqual([row(1, { b: 2 })])
  })

  test('receive is one commit, and an echo like any other', async () => {
    const { todos, edit, server, seen } = await setup()
    edit(1, { a: 1 })
    await server.accept()
    todos.receive(inserts([row(1, { a: 1 }), row(2), row(3)]))
    todos.receive([{ type: 'update', key: 1, value: { a: 2 } }])
    expect(seen.events.map(({ length }) => length)).toEqual([1, 2, 1])
    expect(todos.get(1)?.a).toBe(2)
  })
})
