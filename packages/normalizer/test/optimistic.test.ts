import { createNormalizer } from '@sanguine/normalizer'
import {
  createClient,
  MemoryStore,
  SchemaValidationError,
  tempId,
  type ClientOptions,
} from '@sanguine/optimistic'
import { expect, test } from 'vitest'
import { z } from 'zod'
import { book, ids, setUp, tick, user } from './kit.js'

function withBook(options?: ClientOptions) {
  const kit = setUp({}, options)
  kit.normalizer.write(book(1, { a: 0, b: 0, size: { w: 0, h: 0 } }))
  return { ...kit, change: (fields: object) => kit.normalizer.optimistic(book(1, fields)) }
}

test('shows in the collection at once, is neither stored nor sent, and rolls back at once', async () => {
  const store = new MemoryStore()
  const { change, books, client } = withBook({ store })
  const { rollback } = change({ a: 1 })
  expect([books.get(1).a, books.statusOf(1)]).toEqual([1, 'pending'])

  await tick(5)
  const reloaded = createClient({ store })
  await reloaded.ready
  expect(reloaded.transactions.list()).toEqual([])
  await reloaded.dispose()
  expect(client.transactions.list().map(({ attempts }) => attempts)).toEqual([0])
  rollback()
  expect([books.get(1).a, books.statusOf(1), client.transactions.list()]).toEqual([0, 'synced', []])
})

test('a rollback takes only its own change, and the source shows through', () => {
  const { change, books, normalizer } = withBook()
  const first = change({ a: 1, size: { w: 1 } })
  const second = change({ ...books.get(1), b: 2 })
  normalizer.write(book(1, { a: 7, size: { h: 7 } }))
  expect(books.get(1)).toMatchObject({ a: 1, b: 2, size: { w: 1, h: 7 } })

  first.rollback()
  expect(books.get(1)).toMatchObject({ a: 7, b: 2, size: { w: 0, h: 7 } })
  second.accept()
  expect(books.get(1)).toMatchObject({ a: 7, b: 2, size: { w: 0, h: 7 } })
})

test('accept goes straight from the optimistic values to the response', () => {
  const { change, books } = withBook()
  const { accept, rollback } = change({ a: 1, b: 1 })
  const seen: unknown[] = []
  books.subscribe(() => seen.push([books.get(1).a, books.get(1).b]))
  accept(book(1, { b: 2 }))
  rollback()
  accept(book(1, { b: 3 }))

  expect(seen).toEqual([[1, 2]])
})

test.each(['accept', 'rollback'] as const)(
  'an earlier change never undoes a later, accepted one: %s',
  (end) => {
    const { change, books } = withBook()
    const first = change({ a: 1, b: 1 })
    change({ a: 2 }).accept()
    expect(books.get(1)).toMatchObject({ a: 2, b: 1 })

    first[end]()
    expect(books.get(1)).toMatchObject({ a: 2, b: end === 'accept' ? 1 : 0 })
  },
)

test('an accepted update does not bring back what the source has deleted', () => {
  const { change, books } = withBook()
  const { accept } = change({ a: 1 })
  books.receive([{ type: 'delete', key: 1 }])
  accept()

  expect(books.size).toBe(0)
})

test('an update that is accepted under a pending delete is there after its rollback', () => {
  const { change, books, normalizer } = withBook()
  const update = change({ a: 1 })
  const removal = normalizer.optimistic(undefined, { remove: [book(1)] })
  update.accept()
  expect(books.size).toBe(0)

  removal.rollback()
  expect(books.get(1)).toMatchObject({ a: 1, b: 0 })
})

test('a temporary entity gives way to the real one, and later changes follow it', () => {
  const { normalizer, books } = setUp()
  const id = tempId()
  normalizer.write(user(1, { books: [] }))
  const insert = normalizer.optimistic(user(1, { books: [book(id, { title: 'New', a: 0 })] }))
  const update = normalizer.optimistic(book(id, { a: 1 }))
  const mention = normalizer.optimistic(user(1, { favourite: id }))
  insert.accept(book(9))

  expect(books.data).toEqual([book(9, { title: 'New', a: 1 })])
  expect(normalizer.get('user', 1).books).toEqual(books.data)
  expect(normalizer.get('user', 1).favourite).toBe(9)
  update.rollback()
  mention.rollback()
  expect(normalizer.get('user', 1)).toEqual(user(1, { books: [book(9, { title: 'New', a: 0 })] }))
})

test('two overlapping additions to one list end independently', () => {
  const { normalizer } = setUp()
  const shown = () => normalizer.get('user', 1).books
  const add = (title: string) =>
    normalizer.optimistic(user(1, { books: [...shown(), book(tempId(), { title })] }))
  normalizer.write(user(1, { books: [book(1)] }))
  const [first, second] = [add('First'), add('Second')]
  second.accept(book(3))
  expect(shown().map(({ title }: any) => title)).toEqual([undefined, 'First', 'Second'])

  first.rollback()
  expect(ids(shown())).toEqual([1, 3])
})

test('an addition to a list outlives the rollback of the one before it', () => {
  const { normalizer, books } = setUp()
  normalizer.write(user(1, { books: [] }))
  const [one, two] = [book(tempId(), { a: 1 }), book(tempId(), { a: 2 })]
  const first = normalizer.optimistic(user(1, { books: [one] }))
  normalizer.optimistic(user(1, { books: [one, two] }))
  first.rollback()

  expect([normalizer.get('user', 1).books, books.data]).toEqual([[two], [two]])
})

test('an object that the row lacked merges with the one that arrives later', () => {
  const { change, normalizer, books } = withBook()
  change({ price: { net: 1 } })
  const seen: unknown[] = []
  books.subscribe(() => seen.push(books.get(1).price))
  normalizer.write(book(1, { price: { net: 0, tax: 2 } }))

  expect(seen).toEqual([{ net: 1, tax: 2 }])
})

test('with a schema, bad values throw, and part of an entity waits for the rest', () => {
  const schema = z.object({ id: z.number(), name: z.string(), age: z.number() })
  const users = createClient().collection({ id: 'users', schema })
  const normalizer = createNormalizer({ collections: { user: users } })
  const change = normalizer.optimistic(user(1, { name: 'Eve' }))
  expect(users.size).toBe(0)

  normalizer.write(user(1, { name: 'Ada', age: 36 }))
  expect(users.get(1)).toMatchObject({ name: 'Eve', age: 36 })
  expect(() => normalizer.optimistic(user(1, { age: 'old' }))).toThrow(SchemaValidationError)
  change.rollback()
  expect([users.get(1)?.name, users.statusOf(1)]).toEqual(['Ada', 'synced'])
})
