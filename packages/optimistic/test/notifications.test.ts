import { describe, expect, test, vi } from 'vitest'
import { flush, ids, inserts, row, setup, watch } from './kit/index.js'

describe('listeners', () => {
  test('V1: an insert, an update and a delete are visible and told before the call returns', async () => {
    const { todos, edit, seen } = await setup()
    todos.insert(row(2))
    expect(seen.events).toEqual([[{ type: 'insert', key: 2, value: row(2) }]])
    edit(1, { a: 1 })
    expect(seen.events[1]).toEqual([{ type: 'update', key: 1, value: row(1, { a: 1 }), previous: row(1) }])
    todos.delete(2)
    expect(seen.events[2]).toEqual([{ type: 'delete', key: 2, previous: row(2) }])
    expect(todos.data).toEqual([row(1, { a: 1 })])
  })

  test('V1: a transaction of many writes gives one notification', async () => {
    const { client, todos, edit, seen } = await setup({ rows: [row(1), row(2)] })
    const listener = vi.fn()
    todos.subscribe(listener)
    client.transact(() => {
      todos.insert([row(3), row(4)])
      edit(1, { a: 1 })
      edit(1, { b: 1 })
      todos.delete(2)
    })
    expect(listener).toHaveBeenCalledOnce()
    expect(seen.events[0]).toHaveLength(4)
  })

  test('V1: a source commit gives one notification, with one change for each row', async () => {
    const { source, seen } = await setup()
    source.commit([
      { type: 'update', key: 1, value: { a: 1 } },
      { type: 'update', key: 1, value: { b: 1 } },
      ...inserts([row(2), row(3)]),
      { type: 'delete', key: 3 },
    ])
    expect(seen.events.map((changes) => changes.map(({ type, key }) => [type, key]))).toEqual([
      [
        ['update', 1],
        ['insert', 2],
      ],
    ])
  })

  test('V1: every collection has changed before any listener runs, on a write and on its rollback', async () => {
    const { client, todos, add, server } = await setup()
    const notes = add('notes').collection
    const sizes: number[][] = []
    const look = (changes: unknown[]) => changes.length > 0 && sizes.push([todos.size, notes.size])
    todos.subscribe(look)
    notes.subscribe(look)
    client.transact(() => {
      todos.insert(row(2))
      notes.insert(row(1))
    })
    await server.refuse()
    expect(sizes.map(String)).toEqual(['2,1', '2,1', '1,0', '1,0'])
  })

  test('V1: previous is right after an insert is confirmed from the response and then updated', async () => {
    const { todos, edit, server, seen } = await setup()
    todos.insert(row(2))
    await server.accept({ confirmed: [row(2, { b: 9 })] })
    const confirmed = todos.get(2)
    edit(2, { a: 1 })
    expect(confirmed).toEqual(row(2, { b: 9 }))
    expect(seen.events.at(-1)?.[0]?.previous).toBe(confirmed)
  })

  test('V1: a listener that throws is reported, and harms neither the write nor other listeners', async () => {
    const { todos, edit, source, errors, server } = await setup()
    const failure = new Error('Broken listener')
    const fail = () => {
      throw failure
    }
    todos.subscribe(fail)
    todos.subscribeRow(1, fail)
    const later = watch(todos)
    const transaction = edit(1, { a: 1 })
    source.update(1, { b: 1 })
    await server.accept()
    expect(later.events).toHaveLength(2)
    expect(transaction.state).toBe('completed')
    expect(errors).toContain(failure)
  })

  test('V1: when a listener writes, the others hear both changes in order', async () => {
    const { todos, edit, server } = await setup()
    todos.subscribe(() => todos.get(1)?.a === 1 && edit(1, { a: 2 }))
    const later = watch(todos)
    edit(1, { a: 1 })
    expect(later.misfits).toEqual([])
    expect(later.mirror.get(1)).toEqual(row(1, { a: 2 }))
    expect((await server.accept()).mutations[0]?.changes).toEqual({ a: 1 })
    expect((await server.accept()).mutations[0]?.changes).toEqual({ a: 2 })
  })

  test('V1: a write made by a listener is visible to it when that call returns', async () => {
    const { todos, edit, source } = await setup()
    const read: unknown[] = []
    todos.subscribe(() => {
      if (read.length > 0 || todos.get(1)?.b === 1) return
      edit(1, { b: 1 })
      read.push(todos.get(1), todos.data[0])
    })
    source.update(1, { a: 1 })
    expect(read).toEqual([row(1, { a: 1, b: 1 }), row(1, { a: 1, b: 1 })])
  })

  test('V1: a write made by a listener does not join the transaction that it heard of', async () => {
    const { client, todos, edit } = await setup()
    todos.subscribe(() => todos.size === 1 && todos.insert(row(2)))
    const transaction = client.transact(() => void edit(1, { a: 1 }))
    expect(transaction.mutations).toHaveLength(1)
    expect(client.transactions.list()).toHaveLength(2)
  })

  test('V1: a listener added during a notification does not hear what it could already read', async () => {
    const { todos, edit } = await setup()
    const late: ReturnType<typeof watch>[] = []
    const stop = todos.subscribe(() => {
      stop()
      edit(1, { b: 1 })
      late.push(watch(todos))
    })
    edit(1, { a: 1 })
    edit(1, { a: 2 })
    expect(late[0]?.misfits).toEqual([])
    expect(late[0]?.events).toHaveLength(1)
  })

  test('V1: a listener removed during a notification is not called', async () => {
    const { todos, edit } = await setup()
    const listener = vi.fn()
    todos.subscribe(() => stop())
    const stop = todos.subscribe(listener)
    edit(1, { a: 1 })
    expect(listener).not.toHaveBeenCalled()
  })

  test('one function subscribed twice is two subscriptions', async () => {
    const { todos, edit } = await setup()
    const listener = vi.fn()
    const stop = todos.subscribe(listener)
    todos.subscribe(listener)
    stop()
    stop()
    edit(1, { a: 1 })
    expect(listener).toHaveBeenCalledOnce()
  })

  test('a listener gets [] when only the status or the order changed', async () => {
    const { todos, source } = await setup({ rows: [row(1), row(2)] })
    const listener = vi.fn()
    todos.subscribe(listener)
    source.replace(row(2), row(1))
    expect(ids(todos.data)).toEqual([2, 1])
    source.params().fail(new Error('Down'))
    expect(listener.mock.calls).toEqual([[[]], [[]]])
  })

  test("a listener gets [] when only a row's status changed", async () => {
    const { todos, edit, source, server } = await setup()
    edit(1, { a: 1 })
    await flush()
    source.update(1, { a: 1 })
    const listener = vi.fn()
    todos.subscribe(listener)
    await server.accept()
    expect(todos.statusOf(1)).toBe('synced')
    expect(listener.mock.calls).toEqual([[[]]])
  })
})

describe('subscribeRow', () => {
  test('fires for its own row only, until it is stopped', async () => {
    const { todos, edit, source } = await setup({ rows: [row(1), row(2)] })
    const listener = vi.fn()
    const stop = todos.subscribeRow(1, listener)
    edit(2, { a: 1 })
    source.update(2, { b: 1 })
    source.update(1, { a: 0 })
    expect(listener).not.toHaveBeenCalled()
    edit(1, { a: 1 })
    expect(listener).toHaveBeenCalledOnce()
    stop()
    edit(1, { a: 2 })
    expect(listener).toHaveBeenCalledOnce()
  })

  test('fires when the row appears and when it goes', async () => {
    const { todos, source } = await setup()
    const values: unknown[] = []
    todos.subscribeRow(2, () => values.push(todos.get(2)))
    source.insert(row(2))
    source.replace(row(1))
    expect(values).toEqual([row(2), undefined])
  })

  test('fires when only statusOf changes', async () => {
    const { todos, edit, server } = await setup()
    const statuses: string[] = []
    todos.subscribeRow(1, () => statuses.push(todos.statusOf(1)))
    const refused = edit(1, { a: 1 })
    await server.refuse()
    refused.dismiss()
    edit(1, { a: 2 })
    await server.accept()
    expect(statuses).toEqual(['pending', 'failed', 'synced', 'pending', 'synced'])
  })
})

describe('snapshots', () => {
  test('data and state keep their identity until something changes', async () => {
    const { todos, edit, source } = await setup()
    const { data, state } = todos
    source.update(1, { a: 0 })
    source.commit([])
    expect(todos.data).toBe(data)
    expect(todos.state).toBe(state)
    expect(state).toBeInstanceOf(Map)
    edit(1, { a: 1 })
    expect(todos.data).not.toBe(data)
    expect(todos.state).not.toBe(state)
  })

  test('V5: rows, arrays and Maps that were handed out never change', async () => {
    const { todos, source, server, seen } = await setup({ rows: [row(1, { nested: { list: [1] } })] })
    todos.insert(row(2))
    const handedOut = [todos.data, todos.state, todos.get(1), seen.events[0]]
    const before = structuredClone(handedOut)
    todos.update(1, (draft) => draft.nested.list.push(2))
    source.update(1, { b: 1 })
    source.insert(row(3))
    await server.accept({ confirmed: [row(2, { a: 5 })] })
    await server.refuse()
    source.delete(1)
    source.replace()
    expect(handedOut).toEqual(before)
  })

  test('V5: a state read with nothing pending is not changed by the source', async () => {
    const { todos, source } = await setup()
    const { state } = todos
    source.insert(row(2))
    expect([...state.keys()]).toEqual([1])
  })

  test('V5: an equal row keeps its identity and causes no event, also across truncate', async () => {
    const rich = () =>
      row(1, { at: new Date(5), list: [{ n: NaN }], tags: new Set('x'), by: new Map([[1, {}]]) })
    const { todos, source } = await setup({ rows: [rich()] })
    const before = todos.get(1)
    const listener = vi.fn()
    todos.subscribe(listener)
    source.insert(rich())
    source.update(1, rich())
    source.replace(rich())
    expect(todos.get(1)).toBe(before)
    expect(listener).not.toHaveBeenCalled()
  })

  test.each(['before', 'after'])('V5: an equal echo %s the response keeps the row', async (order) => {
    const { client, todos, edit, source, server, seen } = await setup()
    client.transact(() => {
      edit(1, { a: { deep: [1] } })
      todos.insert(row(2))
    })
    const [first, second] = todos.data
    seen.forget()
    await (order === 'before' ? flush() : server.accept())
    source.insert(row(1, { a: { deep: [1] } }), row(2))
    if (order === 'before') await server.accept()
    source.replace(row(1, { a: { deep: [1] } }), row(2))
    expect(todos.get(1)).toBe(first)
    expect(todos.get(2)).toBe(second)
    expect(seen.events).toEqual([])
  })

  test('V5: a source change that a pending edit hides causes no event', async () => {
    const { todos, edit, source, seen } = await setup()
    edit(1, { a: 1 })
    const before = todos.get(1)
    source.update(1, { a: 7 })
    expect(todos.get(1)).toBe(before)
    expect(seen.events).toHaveLength(1)
  })

  test('V5: a transaction that throws leaves every row its identity', async () => {
    const { client, todos, edit } = await setup()
    edit(1, { a: 1 })
    const before = todos.get(1)
    expect(() =>
      client.transact(() => {
        edit(1, { b: 1 })
        edit(404, { b: 1 })
      }),
    ).toThrow()
    expect(todos.get(1)).toBe(before)
  })

  test.each([
    ['a Date', new Date(1), new Date(2)],
    ['a Set', new Set([1]), new Set([2])],
    ['a Map', new Map([[1, 1]]), new Map([[1, 2]])],
    ['a RegExp', /a/, /a/g],
    ['a typed array', new Uint8Array([1]), new Uint8Array([2])],
    ['the type of a typed array', new Uint8Array([1]), new Int8Array([1])],
    ['an ArrayBuffer', new Uint8Array([1]).buffer, new Uint8Array([2]).buffer],
    ['a Blob', new Blob(['a']), new Blob(['b'])],
    ['a URL', new URL('file:///a'), new URL('file:///b')],
    ['an array into an object', [], {}],
    ['the name of an undefined field', { x: undefined }, { y: 1 }],
    ['null into undefined', null, undefined],
  ])('V5: a change to %s is a change', async (_, before, after) => {
    const { todos, source, seen } = await setup({ rows: [row(1, { a: before })] })
    source.insert(row(1, { a: after }))
    expect(todos.get(1)?.a).toBe(after)
    expect(seen.events).toHaveLength(1)
  })
})
