import { tempId, type Change, type Source } from '@sanguine/optimistic'
import { count, query } from '@sanguine/optimistic/query'
import { expect, test } from 'vitest'
import { ids, manualSource, openClient, peek, row, setup, thrownBy, type Row } from '../kit/index.js'

function listen<T>(source: Source<T>) {
  const heard: Change<T>[][] = []
  source.subscribe((changes) => heard.push(changes))
  return heard
}

test('Q1: a transaction over two collections reaches a diamond as one notification, with no state in between', async () => {
  const { client, todos, add, edit } = await setup({ rows: [row(1, { ownerId: 'ann' })] })
  const users = add('users', [{ id: 'ann' }]).collection
  const owned = query(todos).withOne('owner', query(users).live(), 'ownerId').live()
  const seen: string[] = []
  const both = query(todos)
    .withOne('same', owned, 'id')
    .select((todo) => seen[seen.push(`${todo.ownerId} ${todo.same!.owner!.id}`) - 1])
    .live()
  const heard = listen(both)
  let fromEarlierListener
  users.subscribe(() => (fromEarlierListener = both.data))

  client.transact(() => {
    users.delete('ann')
    edit(1, { ownerId: 'bo' })
    users.insert({ id: 'bo' })
  })

  expect(heard).toEqual([[{ type: 'update', key: 1, previous: 'ann ann', value: 'bo bo' }]])
  expect(seen).toEqual(['ann ann', 'bo bo'])
  expect(fromEarlierListener).toEqual(['bo bo'])
})

test('Q1, V7: a read inside a transaction sees its writes, and if it throws nothing has changed', async () => {
  const { client, todos, edit } = await setup({ rows: [row(1), row(2)] })
  const sorted = query(todos)
    .orderBy('a')
    .select((todo) => ({ ...todo }))
  const [live, unheard] = [sorted.live(), sorted.live()]
  const heard = listen(live)
  const before = live.data
  let inside

  thrownBy(() =>
    client.transact(() => {
      edit(1, { a: -1 })
      edit(1, { a: 2 })
      inside = [live.data, unheard.data, sorted.run()].map(ids)
      throw new Error('Aborted')
    }),
  )

  expect(inside).toEqual([
    [2, 1],
    [2, 1],
    [2, 1],
  ])
  expect(live.data).toBe(before)
  expect(unheard.data).toEqual(before)
  expect(heard).toEqual([])
})

test('V1: a listener may write or throw without harm to the others', async () => {
  const { todos, edit, errors } = await setup()
  const live = query(todos)
    .select((todo) => todo.a)
    .live()
  live.subscribe(() => {
    if (live.get(1) === 1) edit(1, { a: 2 })
    else throw new Error('Listener')
  })
  const heard = listen(live)

  edit(1, { a: 1 })

  expect(heard.flat().map(({ previous, value }) => [previous, value])).toEqual([
    [0, 1],
    [1, 2],
  ])
  expect(errors).toEqual([new Error('Listener')])
})

test('Q4: unchanged rows keep their identity, nested ones too, and an unchanged result notifies nobody', async () => {
  const { todos, source, add, edit } = await setup({ rows: [row(1), row(2)] })
  const notes = add('notes', [row('x', { todoId: 1 }), row('y', { todoId: 1 })])
  const live = query(todos)
    .withMany(
      'notes',
      query(notes.collection).select(({ id, a }) => ({ id, a })),
      'todoId',
    )
    .select(({ id, a, notes }) => ({ a, notes, link: { id } }))
    .live()
  const heard = listen(live)
  const before = live.data

  edit(1, { b: 1 })
  notes.source.update('x', { b: 1 })
  source.replace(row(1), row(2))
  expect(live.data).toBe(before)
  expect(heard).toEqual([])

  notes.source.update('x', { a: 1 })
  expect(live.data[0]!.notes[0]).toEqual({ id: 'x', a: 1 })
  expect(live.data[0]!.notes[1]).toBe(before[0]!.notes[1])
  expect(live.data[0]!.link).toBe(before[0]!.link)
  expect(live.data[1]).toBe(before[1])
  expect(before[0]!.notes[0]).toEqual({ id: 'x', a: 0 })
})

test('Q4: without listeners too, unchanged rows and an unchanged result keep their identity', async () => {
  const { todos, add, edit } = await setup({ rows: [row(1), row(2)] })
  const notes = add('notes', [row('x', { todoId: 1 }), row('y', { todoId: 1 })])
  const live = query(todos)
    .select(({ a }) => ({ a }))
    .withMany(
      'notes',
      query(notes.collection).select(({ id, a }) => ({ id, a })),
      'todoId',
    )
    .live()
  const before = live.data

  edit(1, { b: 1 })
  expect(live.data).toBe(before)
  notes.source.update('x', { a: 1 })
  expect(live.data[0]!.notes[0]).toEqual({ id: 'x', a: 1 })
  expect(live.data[0]!.notes[1]).toBe(before[0]!.notes[1])
  expect(live.data[1]).toBe(before[1])
})

test('Q2: a change of order alone notifies with an empty list, and only if a row has moved', async () => {
  const { todos, edit } = await setup({ rows: [row(1, { a: 1 }), row(2, { a: 5 })] })
  const live = query(todos)
    .orderBy('a')
    .select((todo) => todo.id)
    .live()
  const heard = listen(live)

  edit(1, { a: 4 })
  expect(heard).toEqual([])
  edit(1, { a: 6 })
  expect(heard).toEqual([[]])
  expect(live.data).toEqual([2, 1])
})

test('K2: when a temp id becomes real, joins and groups follow in one notification, under the same stable key', async () => {
  const { client, todos, server, add } = await setup({ rows: [] })
  const notes = add('notes').collection
  const stars = client.collection<Row>({ id: 'stars' })
  const id = tempId()
  todos.insert({ id })
  notes.insert({ id: 'note', todoId: id })
  stars.insert({ id: 'star', todoId: id })
  const parents = query(todos)
    .withMany('notes', notes, 'todoId')
    .withMany('stars', stars, 'todoId')
    .select((todo) => ({ of: todo.id, children: ids([...todo.notes, ...todo.stars]) }))
    .live()
  const starred = query(stars)
    .withOne('todo', todos, 'todoId')
    .select((star) => star.todo?.id)
    .live()
  const groups = query(notes).groupBy('todoId', { n: count() }).live()
  const heard = [parents, starred, groups].map((live) => listen<unknown>(live))
  const [early] = parents.data

  await server.accept({ confirmed: [{ id: 7 }] })

  const value = { of: 7, children: ['note', 'star'] }
  expect(heard).toEqual([
    [[{ type: 'update', key: 7, previousKey: id, previous: early, value }]],
    [[{ type: 'update', key: 'star', previous: id, value: 7 }]],
    [
      [
        {
          type: 'update',
          key: 7,
          previousKey: id,
          previous: { todoId: id, n: 1 },
          value: { todoId: 7, n: 1 },
        },
      ],
    ],
  ])
  expect([parents.stableKey(parents.data[0]!), parents.stableKey(early!)]).toEqual([id, id])
  expect([parents.keyOf(parents.data[0]!), parents.keyOf(early!)]).toEqual([7, 7])
  expect(parents.get(id)).toEqual(value)
  expect(groups.stableKey(groups.data[0]!)).toBe(id)
})

test('K1: rows that do not carry their key, or carry another, have one all the same', async () => {
  const { todos, source } = await setup({ rows: [] })
  source.commit([{ type: 'insert', key: 'given', value: { a: 1 } }])
  const plain = query(todos).live()
  const renamed = query(plain)
    .select(({ a }) => ({ id: a }))
    .live()

  expect([plain.keyOf(plain.data[0]!), renamed.keyOf(renamed.data[0]!)]).toEqual(['given', 'given'])
})

test('Q5, L1: a query starts its sources when listened to, and is loading until all are ready', async () => {
  const { client } = openClient()
  const [first, second] = [manualSource(), manualSource()]
  const todos = client.collection<Row>({ id: 'todos', sync: first })
  const notes = client.collection<Row>({ id: 'notes', sync: second })
  const live = query(query(todos).withMany('notes', notes, 'todoId').live()).live()
  expect([live.data, live.status, query(todos).run(), first.runs]).toEqual([[], 'loading', [], []])

  const statuses: string[] = []
  live.subscribe(() => statuses.push(live.status))
  const loaded = live.preload()
  first.insert(row(1))
  expect(await peek(loaded)).toBe('pending')
  second.insert()
  expect(await peek(loaded)).toBe('resolved')
  second.params().fail(new Error('Offline'))
  expect([live.error, ids(live.data)]).toEqual([new Error('Offline'), [1]])
  second.insert()

  expect(statuses).toEqual(['loading', 'ready', 'error', 'ready'])
})

const refusing = (todo: Row) => {
  if (todo.a === 13) throw new Error('Unlucky')
  return todo.id
}

test.each<[string, (todos: Source<Row>) => { live(): Source<unknown>; run(): unknown }]>([
  ['where', (todos) => query(todos).where(refusing)],
  ['select', (todos) => query(todos).select(refusing)],
  ['orderBy', (todos) => query(todos).orderBy(refusing).limit(5)],
  [
    'a comparator',
    (todos) =>
      query(todos).orderBy(
        (todo) => todo,
        'asc',
        (a, b) => refusing(a) - refusing(b),
      ),
  ],
  ['the children of a join', (todos) => query(todos).withMany('same', query(todos).where(refusing), 'id')],
  ['a query that it reads', (todos) => query(query(todos).where(refusing).live())],
])('Q5: a throw in %s fails that query alone, until the row is mended', async (_, make) => {
  const { todos, edit, errors } = await setup({ rows: [row(1), row(2)] })
  const [live, other] = [make(todos).live(), query(todos).live()]
  const statuses: string[] = []
  live.subscribe(() => statuses.push(live.status))
  listen(other)
  const before = live.data

  edit(1, { a: 13 })
  expect([live.error, live.data]).toEqual([new Error('Unlucky'), before])
  expect([other.status, other.get(1)!.a, todos.status, errors]).toEqual(['ready', 13, 'ready', []])
  expect(() => make(todos).run()).toThrow('Unlucky')
  await expect(live.preload()).rejects.toThrow('Unlucky')

  todos.insert(row(3))
  edit(1, { a: 1 })
  expect([statuses[0], statuses.at(-1), live.error]).toEqual(['error', 'ready', undefined])
  expect(live.data).toHaveLength(3)
  expect(live.data).toEqual(make(todos).run())
})

test('Q5: a query that threw for want of a joined row recovers when it comes', async () => {
  const { todos, add } = await setup()
  const users = add('users')
  const live = query(todos)
    .withOne('owner', users.collection, 'a')
    .select((todo) => todo.owner!.name)
    .live()
  listen(live)
  expect(live.status).toBe('error')

  users.source.insert({ id: 0, name: 'Ann' })
  expect([live.status, live.data]).toEqual(['ready', ['Ann']])
})

test('a comparator that contradicts itself loses no row', async () => {
  const { todos, source } = await setup({ rows: Array.from({ length: 20 }, (_, id) => row(id)) })
  const sorted = query(todos).orderBy('a', 'asc', () => -1)
  const [all, some] = [sorted.live(), sorted.limit(5).live()]
  listen(all)
  listen(some)

  for (let id = 0; id < 10; id++)
    source.commit([
      { type: 'delete', key: id },
      { type: 'update', key: id + 10, value: { a: 1 } },
    ])

  expect(new Set(all.data)).toEqual(new Set(todos.data))
  expect(some.data.filter((todo) => todos.data.includes(todo))).toHaveLength(5)
})

test('client.clear() empties its queries', async () => {
  const { client, todos } = await setup()
  const live = query(todos).where({ a: 0 }).live()
  const heard = listen(live)

  await client.clear()
  expect(live.data).toEqual([])
  expect(heard.flat()).toEqual([{ type: 'delete', key: 1, previous: row(1) }])
})
