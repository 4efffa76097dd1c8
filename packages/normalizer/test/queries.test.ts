import { MemoryStore, tempId } from '@sanguine/optimistic'
import { describe, expect, test } from 'vitest'
import { book, CACHES, deferred, ids, setUp, user } from './kit.js'

describe.each(CACHES)('%s', (_, connect) => {
  function connected(...args: Parameters<typeof setUp>) {
    const kit = setUp(...args)
    return { ...kit, ...connect(kit.normalizer) }
  }
  const list = (name: string, rest?: object) => ({ queryKey: ['get', name], ...rest })

  describe('updates', () => {
    test('reach every query that holds the entity, each in its own shape, and no other', async () => {
      const { fetch, data, normalizer } = connected()
      await fetch('list', { items: [book(1, { author: user(1, { name: 'Ada' }) }), book(2)], total: 2 })
      await fetch('other', [user(2, { name: 'Bob' })])
      const [before, other] = [data('list'), data('other')]
      await fetch('me', user(1, { name: 'Eve', home: { city: 'Oslo' } }))
      normalizer.write(user(1, { age: 36, home: { city: 'Rome', zip: 1 } }))

      expect(data('list')).toEqual({
        items: [book(1, { author: user(1, { name: 'Eve' }) }), book(2)],
        total: 2,
      })
      expect(data('me')).toEqual(user(1, { name: 'Eve', home: { city: 'Rome' } }))
      expect(data('list').items[1]).toBe(before.items[1])
      expect(data('other')).toBe(other)
    })

    test('leave Dates, Maps, class instances and strings like references as they are', async () => {
      const { fetch, data, normalizer } = connected()
      const values = {
        at: new Date(5),
        map: new Map([['a', new Date(6)]]),
        url: new URL('file:///a'),
        odd: ['@@1', 'user:1', { $ref: 'user:1' }, { __ref: 'user:1' }, NaN, undefined, null],
        gap: undefined,
      }
      const response = { ...values, item: book(1, { ...values, title: 'Old' }), by: user(1) }
      await fetch('a', response)
      expect(data('a')).toBe(response)

      normalizer.write(book(1, { title: 'New' }))
      expect(data('a')).toStrictEqual({ ...response, item: book(1, { ...values, title: 'New' }) })
      for (const field of ['at', 'map', 'url', 'odd'] as const)
        expect(data('a').item[field]).toBe(values[field])
    })

    test('keep the cycles of a response', async () => {
      const { fetch, data, normalizer } = connected()
      const ada = user(1, { name: 'Ada', ring: { n: 1 } })
      ada.ring.self = ada.ring
      ada.books = [book(1, { author: ada })]
      await fetch('a', ada)
      expect(data('a')).toBe(ada)

      normalizer.write(user(1, { name: 'Eve' }))
      expect([ada.name, data('a').name]).toEqual(['Ada', 'Eve'])
      expect(data('a').books[0].author).toBe(data('a'))
      expect(data('a').ring).toBe(ada.ring)
    })

    test('shorten, reorder and lengthen nested lists, in the shape of their items', async () => {
      const { fetch, data, normalizer } = connected()
      await fetch('a', user(1, { books: [book(1, { a: 1 }), book(2, { a: 2 }), book(3, { a: 3 })] }))
      const third = data('a').books[2]
      normalizer.write(user(1, { books: [book(3), book(4, { a: 4, b: 4 })] }))

      expect(data('a').books).toEqual([book(3, { a: 3 }), book(4, { a: 4 })])
      expect(data('a').books[0]).toBe(third)
    })

    test('keep the fields of list items that have no identity', async () => {
      const { fetch, data, normalizer } = connected()
      await fetch('long', book(1, { parts: [{ text: 'a', page: 1 }] }))
      await fetch('short', book(1, { parts: [{ text: 'a' }] }))
      expect([data('long').parts, data('short').parts]).toEqual([[{ text: 'a', page: 1 }], [{ text: 'a' }]])

      const parts = [{ image: 'x' }, { text: 'b', bold: true }]
      normalizer.write(book(1, { parts }))
      expect(data('short').parts).toEqual(parts)
    })

    test('fill a null or an empty list, and add no cycle', async () => {
      const { fetch, data, normalizer } = connected()
      await fetch('a', book(1, { editor: null, readers: [] }))
      const bob = user(2, { name: 'Bob', best: book(1) })
      normalizer.write(book(1, { editor: bob, readers: [bob] }))
      normalizer.write(user(2, { name: 'Rob' }))

      expect(JSON.parse(JSON.stringify(data('a')))).toMatchObject({
        editor: { name: 'Rob' },
        readers: [{ name: 'Rob', best: { id: 1 } }],
      })
    })

    test('of a collection show, also in a response that lands meanwhile, and roll back', async () => {
      const { fetch, data, books, refuse } = connected()
      await fetch('a', [book(1, { title: 'Old' })])
      const transaction = books.update(1, (draft) => (draft.title = 'Mine'))
      await fetch('b', book(1, { title: 'Theirs' }))
      expect([data('a')[0].title, data('b').title]).toEqual(['Mine', 'Mine'])

      await refuse(transaction)
      expect([data('a')[0].title, data('b').title]).toEqual(['Theirs', 'Theirs'])
    })

    test('by the app go to other queries, without the pending values that it built on', async () => {
      const { fetch, data, edit, normalizer } = connected()
      await fetch('a', [book(1, { a: 0, b: 0 }), book(2), book(3)])
      await fetch('b', book(1, { a: 0, b: 0 }))
      const change = normalizer.optimistic(book(1, { a: 1 }), { remove: [book(2)] })
      edit('a', ([first, ...rest]) => [book(4), { ...first, b: 1 }, ...rest])
      change.rollback()

      expect(data('b')).toEqual(book(1, { a: 0, b: 1 }))
      expect(data('a')).toEqual([book(4), data('b'), book(2), book(3)])
    })

    test('are not undone by a fetch that began before them', async () => {
      const { fetch, data, normalizer, books, request } = connected()
      const old = () => [book(1, { a: 0, b: 0, c: 0, d: 0 }), book(2), book(3)]
      await fetch('a', old())
      const response = deferred()
      const fetching = fetch('a', response.promise)
      await Promise.resolve()
      normalizer.optimistic(book(1, { a: 1 })).accept()
      normalizer.write(book(4), { remove: [book(2)], lists: [list('a')] })
      books.receive([{ type: 'update', key: 1, value: { b: 1 } }])
      const transaction = books.update(1, (draft) => (draft.c = 1))
      ;(await request()).resolve()
      await transaction.completed
      response.resolve(old().with(0, book(1, { a: 0, b: 0, c: 0, d: 5 })))
      await fetching
      expect(data('a')).toEqual([book(1, { a: 1, b: 1, c: 1, d: 5 }), book(3), book(4)])

      await fetch('a', old())
      expect(data('a')).toEqual(old())
    })

    test('cost the same whatever else is cached', async () => {
      async function countWork(others: number) {
        let calls = 0
        const identify = ({ type, id }: any) => (calls++, { type, key: id })
        const { fetch, normalizer, data } = connected({ identify })
        for (let id = 0; id <= others; id++) await fetch(`q${id}`, [book(id, { a: 0, author: user(1) })])
        calls = 0
        normalizer.write(book(0, { a: 1 }))
        expect(data('q0')[0].a).toBe(1)
        return calls
      }
      expect(await countWork(100)).toBe(await countWork(1))
    })
  })

  describe('a delete', () => {
    test('leaves every list, and a rollback puts it back in its place', async () => {
      const { fetch, data, books, refuse } = connected()
      const two = book(2, { title: 'Two', author: user(2, { name: 'Bob' }) })
      await fetch('all', [book(1), two, book(3)])
      await fetch('mine', user(1, { books: [book(2), book(3)] }))
      await fetch('two', book(2, { title: 'Two' }))
      const transaction = books.delete(2)
      await fetch('late', { items: [book(3), book(2)] })
      const lists = () => [data('all'), data('mine').books, data('late').items].map(ids)
      expect(lists()).toEqual([[1, 3], [3], [3]])
      expect(data('two').title).toBe('Two')

      await refuse(transaction)
      expect(lists()).toEqual([
        [1, 2, 3],
        [2, 3],
        [3, 2],
      ])
      expect(data('all')[1]).toEqual(two)
    })
  })

  describe('an insert', () => {
    async function withFilters() {
      const kit = connected({}, { settleMs: 1 })
      await kit.fetch('open', [book(1, { title: 'One' })])
      await kit.fetch('done', { items: [book(2, { title: 'Two' })], total: 1 })
      return { ...kit, lists: () => [ids(kit.data('open')), ids(kit.data('done').items)] }
    }

    test('joins the filter that it names and not the other, and stays through a refetch', async () => {
      const { normalizer, lists, fetch, data } = await withFilters()
      const lists1 = [list('open', { position: 'start' })]
      const change = normalizer.optimistic(book('new', { title: 'New', extra: 1 }), { lists: lists1 })
      await fetch('open', [book(1, { title: 'One' })])
      expect(lists()).toEqual([['new', 1], [2]])

      change.accept(book(9))
      expect(data('open')).toEqual([book(9, { title: 'New' }), book(1, { title: 'One' })])
      await fetch('open', [book(1), book(9)])
      expect(lists()).toEqual([[1, 9], [2]])
    })

    test('leaves on rollback, as does an entity that was there before', async () => {
      const { normalizer, lists, edit } = await withFilters()
      const change = normalizer.optimistic([book(1), book(5), book(2)], { lists: [list('done')] })
      expect(lists()).toEqual([[1], [2, 1, 5]])

      edit('done', (data) => ({ ...data, total: 3 }))
      change.rollback()
      expect(lists()).toEqual([[1], [2]])
    })

    test('keeps its place among other inserts through an edit, unless the edit drops it', async () => {
      const { normalizer, lists, edit } = await withFilters()
      const [, ...later] = [5, 6, 7].map((id) => normalizer.optimistic(book(id), { lists: [list('open')] }))
      for (const change of later) change.accept()
      edit('open', (items) => items.slice(0, -1))

      expect(lists()).toEqual([[1, 5, 6], [2]])
    })

    test('shows once when a refetch has brought the real entity', async () => {
      const { normalizer, lists, fetch } = await withFilters()
      const change = normalizer.optimistic(book(tempId()), { lists: [list('open')] })
      await fetch('open', [book(9), book(1)])
      change.accept(book(9))

      expect(lists()).toEqual([[9, 1], [2]])
    })

    test('of a collection names its lists in metadata, and follows its real key', async () => {
      const { books, lists, request, refuse, normalizer, fetch, data, remove } = await withFilters()
      const insert = (id: string) =>
        books.insert(book(id, { title: 'New' }), { metadata: { lists: [list('done'), list('later')] } })
      const [first, second] = [tempId(), tempId()]
      const [accepted, refused] = [insert(first), insert(second)]
      await fetch('later', [])
      expect([...lists(), ids(data('later'))]).toEqual([[1], [2, first, second], [first, second]])
      ;(await request()).resolve({ confirmed: [book(9, { title: 'New' })] })
      await accepted.completed
      await refuse(refused)
      normalizer.write(book(9, { title: 'Newer' }))

      await expect.poll(() => data('done').items[1], { interval: 1 }).toEqual(book(9, { title: 'Newer' }))
      expect([...lists(), ids(data('later'))]).toEqual([[1], [2, 9], [9]])
      for (const name of ['open', 'done', 'later']) remove(name)
      expect(books.size).toBe(0)
    })

    test('of a collection is in its list again after a reload', async () => {
      const store = new MemoryStore()
      const before = connected({}, { store })
      before.books.insert(book(5), { metadata: { lists: [list('a', { position: 'start' })] } })
      await before.request()
      await before.client.dispose()
      const { fetch, data, client } = connected({}, { store })
      await Promise.all([fetch('a', [book(1)]), client.ready])

      expect(ids(data('a'))).toEqual([5, 1])
    })

    test('needs a path where there are several lists, and none that leads into an entity', async () => {
      const { normalizer, fetch, data, errors } = connected()
      await fetch('a', { found: { items: [] }, x: [], y: [] })
      await fetch('b', user(1, { books: [] }))
      normalizer.write(book(1), { lists: [list('a'), list('b'), list('a', { path: ['found', 'items'] })] })

      expect(data('a')).toEqual({ found: { items: [book(1)] }, x: [], y: [] })
      expect(errors.splice(0).map(String)).toEqual([
        expect.stringContaining('Give its path'),
        expect.stringContaining('inside an entity'),
      ])
    })
  })

  describe('an entity is freed', () => {
    test('when its last query drops it or goes', async () => {
      const { fetch, remove, books, users } = connected()
      await fetch('a', [book(1, { author: user(1) }), book(2), book(3)])
      await fetch('b', book(2))
      await fetch('a', [book(3)])
      expect([ids(books.data as any), users.size]).toEqual([[2, 3], 0])

      remove('a')
      remove('b')
      expect(books.size).toBe(0)
    })

    test('only when the writes on it have ended', async () => {
      const { fetch, remove, books, request } = connected()
      await fetch('a', [book(1, { a: 0 }), book(2)])
      const transaction = books.update(1, (draft) => (draft.a = 1))
      remove('a')
      expect(books.data).toEqual([book(1, { a: 1 })])
      ;(await request()).resolve()
      await transaction.completed
      expect(books.size).toBe(0)
    })

    test('not while a rollback may bring it back, in a write to two collections', async () => {
      const { fetch, data, books, users, client, refuse } = connected()
      await fetch('a', [book(1, { author: user(1, { name: 'Ada' }) }), user(2, { name: 'Bob' })])
      const transaction = client.transact(() => {
        users.update(2, (draft) => (draft.name = 'Rob'))
        books.update(1, (draft) => (draft.author = user(2)))
      })
      expect(data('a')[0].author.name).toBe('Rob')

      await refuse(transaction)
      expect(data('a')[0].author.name).toBe('Ada')
    })

    test('never from a collection that has a source', async () => {
      const { client } = setUp()
      const users = client.collection({
        id: 'synced',
        sync: { sync: ({ begin, commit }) => (begin(), commit()) },
      })
      const { fetch, remove } = connected({ collections: { user: users } })
      await fetch('a', user(1))
      remove('a')

      expect(users.data).toEqual([user(1)])
    })
  })
})
