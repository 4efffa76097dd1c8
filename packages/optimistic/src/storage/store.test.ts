import 'fake-indexeddb/auto'
import { MemoryStore, TransactionStore, type OutboxStore, type StoredEntry } from '@sanguine/optimistic'
import { describe, expect, test } from 'vitest'

// The contract that every OutboxStore must keep.

const entry = (key: string, revision: number, value: unknown = key) => ({ key, revision, value })

describe.each<[string, () => OutboxStore]>([
  ['MemoryStore', () => new MemoryStore()],
  ['TransactionStore', () => new TransactionStore()],
])('%s', (_, createStore) => {
  function open() {
    const [store, name] = [createStore(), crypto.randomUUID()]
    const write = (put: StoredEntry[], deleted: string[] = [], shelf = 'outbox', owner: string = name) =>
      store.exchange(owner, shelf, 0, () => ({ put, delete: deleted }))
    async function read(since = 0, shelf = 'outbox', owner: string = name) {
      let found: StoredEntry[] = []
      await store.exchange(owner, shelf, since, (entries) => {
        found = entries.map(({ key, revision, value }) => ({ key, revision, value }))
        return { put: [], delete: [] }
      })
      return found.sort((a, b) => a.revision - b.revision || a.key.localeCompare(b.key))
    }
    return { store, name, write, read }
  }

  test('a new shelf is empty', async () => {
    expect(await open().read()).toEqual([])
  })

  test('O4: a read returns what is above the revision, and nothing else', async () => {
    const { write, read } = open()
    const entries = [entry('b', 1), entry('a', 2), entry('c', 2), entry('head', Number.MAX_SAFE_INTEGER)]
    await write([...entries].reverse())
    expect(await read()).toEqual(entries)
    expect(await read(1)).toEqual(entries.slice(1))
    expect(await read(2)).toEqual(entries.slice(3))
  })

  test('a put replaces its key, and a delete of an unknown key does nothing', async () => {
    const { write, read } = open()
    await write([entry('a', 1), entry('b', 1)])
    for (let revision = 2; revision < 20; revision++) await write([entry('a', revision, revision)])
    await write([], ['b', 'never there'])
    expect(await read()).toEqual([entry('a', 19, 19)])
    expect(await read(18)).toEqual([entry('a', 19, 19)])
  })

  test('L4: names and shelves are apart, even where one begins like another', async () => {
    const { name, write, read } = open()
    const places = [
      ['outbox', name],
      ['outbox', `${name}:x`],
      ['cache:a', name],
      ['cache:ab', name],
    ] as const
    for (const [shelf, owner] of places) await write([entry('key', 2, shelf + owner)], [], shelf, owner)
    for (const [shelf, owner] of places) {
      for (const since of [0, 1])
        expect(await read(since, shelf, owner)).toEqual([entry('key', 2, shelf + owner)])
    }
  })

  test('D7: any text is a key', async () => {
    const { write, read } = open()
    const entries = ['', '__proto__', `'; --`, '\uffff', '\0'].map((key, index) => entry(key, index + 1))
    await write(entries)
    expect(await read()).toEqual(entries)
  })

  test('O7: values come back as they went in, references included', async () => {
    const { write, read } = open()
    const shared = { n: NaN, none: undefined }
    const value: Record<string, unknown> = {
      pair: [shared, shared],
      map: new Map([[1n, new Set([new Date(5)])]]),
      bytes: new Uint16Array([1, 2]),
      pattern: /a/gi,
      text: '2026-01-01T00:00:00.000Z',
    }
    value.self = value
    await write([entry('a', 1, value)])
    const stored = (await read())[0]?.value as any
    expect(stored).toEqual(value)
    expect(stored.self).toBe(stored)
    expect(stored.pair[0]).toBe(stored.pair[1])
  })

  test('O4: exchanges that overlap take turns, and decide once each', async () => {
    const { store, name, read } = open()
    let decisions = 0
    const increment = () =>
      store.exchange(name, 'outbox', 0, ([counter]) => {
        decisions++
        return { put: [entry('counter', (counter?.revision ?? 0) + 1)], delete: [] }
      })
    await Promise.all(Array.from({ length: 25 }, increment))
    expect([decisions, await read()]).toEqual([25, [entry('counter', 25)]])
  })

  test('when decide throws, the exchange rejects with that error, and the next one works', async () => {
    const { store, name, write, read } = open()
    await write([entry('a', 1)])
    const error = new Error('No')
    const exchange = store.exchange(name, 'outbox', 0, () => {
      throw error
    })
    await expect(exchange).rejects.toBe(error)
    expect(await read()).toEqual([entry('a', 1)])
  })

  test("eraseCaches leaves the outbox, and other names' caches", async () => {
    const { store, name, write, read } = open()
    await write([entry('a', 1)])
    await write([entry('b', 1)], [], 'cache:todos')
    await write([entry('c', 1)], [], 'cache:todos', `${name}2`)
    await store.eraseCaches(name)
    expect(await read()).toEqual([entry('a', 1)])
    expect(await read(0, 'cache:todos')).toEqual([])
    expect(await read(0, 'cache:todos', `${name}2`)).toEqual([entry('c', 1)])
  })

  test('O5: it works on after close', async () => {
    const { store, name, write, read } = open()
    await write([entry('a', 1)])
    store.close?.(name)
    expect(await read()).toEqual([entry('a', 1)])
  })
})

test('O1: a TransactionStore writes nothing of an exchange that fails half way', async () => {
  const [store, name] = [new TransactionStore(), crypto.randomUUID()]
  const put = [entry('a', 1), entry('b', 1, () => {})]
  await expect(store.exchange(name, 'outbox', 0, () => ({ put, delete: [] }))).rejects.toThrow()
  let found: unknown
  await store.exchange(name, 'outbox', 0, (entries) => ((found = entries), { put: [], delete: [] }))
  expect(found).toEqual([])
})
