import { createNormalizer } from '@sanguine/normalizer'
import { createClient } from '@sanguine/optimistic'
import { describe, expect, test } from 'vitest'
import { book, ids, setUp, tick, user } from './kit.js'

describe('write', () => {
  test('finds entities at any depth, and keeps each once', () => {
    const { normalizer, users, books } = setUp()
    const ada = user(1, { name: 'Ada' })
    normalizer.write({ a: [[{ hit: book(1, { credits: { by: [ada] } }) }]], me: ada })

    expect(users.data).toEqual([ada])
    expect(books.data).toEqual([book(1, { credits: { by: [user(1)] } })])
  })

  test('takes __typename before type, and keeps the type of a key', () => {
    const { normalizer, users, books } = setUp()
    normalizer.write([{ __typename: 'user', type: 'book', id: 1 }, user('1'), user(0), user(2n)])

    expect(ids(users.data as any)).toEqual([1, '1', 0, 2n])
    expect(books.size).toBe(0)
  })

  test('leaves an object with no id, or no collection, to its nearest entity', () => {
    const { normalizer, users, books } = setUp()
    const row = book(1, { cover: { type: 'image', id: 7 }, editor: { type: 'user', name: 'Nobody' } })
    normalizer.write(row)

    expect(books.get(1)).toEqual(row)
    expect(users.size).toBe(0)
  })

  test('merges partial entities and their objects, and replaces lists, empty objects and references', () => {
    const { normalizer } = setUp()
    normalizer.write(
      book(1, { a: 1, size: { w: 1, h: 1 }, tags: ['a', 'b'], votes: { x: 1 }, by: { name: 'x' } }),
    )
    normalizer.write(book(1, { b: null, size: { h: 2 }, tags: ['b'], votes: {}, by: user(1) }))

    expect(normalizer.get('book', 1)).toEqual(
      book(1, { a: 1, b: null, size: { w: 1, h: 2 }, tags: ['b'], votes: {}, by: user(1) }),
    )
  })

  test('never changes the data, and takes __proto__ for a field', () => {
    const { normalizer } = setUp()
    const text =
      '{"type":"book","id":1,"__proto__":{"admin":true},"constructor":{"__proto__":{"admin":true}}}'
    const data = Object.freeze(JSON.parse(text))
    normalizer.write(data)
    normalizer.write(JSON.parse(text.replaceAll('true', 'false')))

    expect(JSON.stringify(data)).toBe(text)
    expect(JSON.stringify(normalizer.get('book', 1))).toBe(text.replaceAll('true', 'false'))
    expect(({} as any).admin).toBeUndefined()
  })

  test('reaches listeners once, when every collection has changed', () => {
    const { normalizer, users, books } = setUp()
    const sizes: number[][] = []
    for (const each of [users, books]) each.subscribe(() => sizes.push([users.size, books.size]))
    normalizer.write([book(1, { author: user(1) }), book(2)])

    expect(sizes).toEqual([
      [1, 2],
      [1, 2],
    ])
  })

  test('does nothing once the client has stopped', async () => {
    const { normalizer, client, users } = setUp()
    await client.dispose()
    normalizer.write(user(1))

    expect(users.size).toBe(0)
  })
})

describe('identify', () => {
  test('may go by globally unique ids', () => {
    const all = createClient().collection<any>({ id: 'all' })
    const normalizer = createNormalizer({
      collections: { node: all },
      identify: ({ id }) => (typeof id === 'string' ? { type: 'node', key: id } : undefined),
    })
    normalizer.write({ id: 'b1', author: { id: 'u1', name: 'Ada' } })
    normalizer.write({ id: 'u1', name: 'Eve' })

    expect(all.get('b1')).toEqual({ id: 'b1', author: { id: 'u1' } })
    expect(normalizer.get('node', 'b1').author.name).toBe('Eve')
  })

  test('may read any fields, and a reference has just those', () => {
    const { normalizer, books } = setUp({
      identify: (object: any) => {
        if ('isbn' in object) return { type: 'book', key: object.isbn }
        return object.login ? { type: 'user', key: `${object.org.toLowerCase()}/${object.login}` } : undefined
      },
    })
    normalizer.write({ isbn: 'x', author: { org: 'A', login: 'ada', name: 'Ada' } })

    expect(books.get('x').author).toEqual({ org: 'A', login: 'ada' })
    expect(normalizer.get('user', 'a/ada').name).toBe('Ada')
  })
})

describe('get', () => {
  test('follows references through cycles', () => {
    const { normalizer } = setUp()
    normalizer.write(
      book(1, { author: user(1, { name: 'Ada', books: [book(1), book(2, { title: 'Two' })] }) }),
    )
    const result = normalizer.get('book', 1)

    expect(result.author.books[0]).toBe(result)
    expect(result.author.books[1].title).toBe('Two')
    expect(normalizer.get('book', 3)).toBeUndefined()
  })

  test('gives the same object until something in it changes', () => {
    const { normalizer } = setUp()
    normalizer.write(book(1, { size: { w: 1 }, author: user(1, { name: 'Ada', best: book(1) }) }))
    const first = normalizer.get('book', 1)
    normalizer.write(user(2))
    expect(normalizer.get('book', 1)).toBe(first)

    normalizer.write(user(1, { name: 'Eve' }))
    const second = normalizer.get('book', 1)
    expect([first.author.name, second.author.name]).toEqual(['Ada', 'Eve'])
    expect(second.author.best).toBe(second)
    expect(second.size).toBe(first.size)
  })

  test('takes a chain of 10,000 entities', () => {
    const { normalizer } = setUp()
    let chain = null
    for (let id = 1; id <= 10_000; id++) chain = user(id, { boss: chain })
    normalizer.write(chain)

    let length = 0
    for (let each = normalizer.get('user', 10_000); each; each = each.boss) length++
    expect(length).toBe(10_000)
  })

  test('takes a row that the app put in another row for a reference', () => {
    const { normalizer, users, books } = setUp()
    normalizer.write([book(1, { author: user(1) }), user(2, { name: 'Bob' })])
    books.update(1, (draft) => (draft.author = users.get(2)))
    normalizer.write(user(2, { name: 'Rob' }))

    expect(normalizer.get('book', 1).author).toEqual(user(2, { name: 'Rob' }))
  })
})

test('an entity that no query has held is freed after gcTime, unless a write is pending', async () => {
  const { normalizer, users } = setUp({ gcTime: 5 })
  normalizer.write([user(1), user(2)])
  const change = normalizer.optimistic(user(2, { name: 'Bob' }))
  expect(users.size).toBe(2)

  await expect.poll(() => ids(users.data as any), { interval: 2 }).toEqual([2])
  await tick(10)
  change.rollback()
  expect(users.size).toBe(0)
})

test('creating a normalizer starts no sync', () => {
  const users = createClient().collection({ id: 'users', sync: { sync() {} } })
  createNormalizer({ collections: { user: users } })

  expect(users.status).toBe('idle')
})

test('bad input gets an error that names the cause', () => {
  const { normalizer, users } = setUp()
  const other = createClient().collection({ id: 'other' })
  const create = (options: any) => () => createNormalizer(options)
  const identifying = (identify: any) => () => setUp({ identify }).normalizer.write({})

  expect(create(undefined)).toThrow('a collection for each type')
  expect(create({ collections: { user: { id: 'users' } } })).toThrow('"user" is no collection')
  expect(create({ collections: { user: users, other } })).toThrow('"other" is of another client')
  expect(create({ collections: { user: users, admin: users } })).toThrow('shares its collection')
  expect(create({ collections: { user: users }, identify: 'id' })).toThrow('identify must be a function')
  expect(create({ collections: { user: users }, gcTime: -1 })).toThrow('gcTime')
  expect(identifying(() => 'user:1')).toThrow('identify must return { type, key }')
  expect(identifying(() => ({ type: 'user', key: {} }))).toThrow('a "user" a key that is no string')
  expect(() => normalizer.get('usr' as any, 1)).toThrow('no collection for "usr". The types are: user, book')
  expect(() => normalizer.optimistic({ id: 1 })).toThrow('holds no entity')
  expect(() => normalizer.write(user(1), { remove: [{ id: 1 }] })).toThrow('remove must be')
  expect(() => normalizer.write(user(1), { lists: [['books']] as any })).toThrow('lists must be')
  expect(users.size).toBe(0)
})
