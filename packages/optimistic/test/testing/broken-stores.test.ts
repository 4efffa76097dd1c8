import { MemoryStore, type OutboxStore, type StoredEntry, type StoreWrites } from '@sanguine/optimistic'
import { outboxStoreTests } from '@sanguine/optimistic/testing'
import { expect, test } from 'vitest'

type Decide = (entries: StoredEntry[]) => StoreWrites
type Shelf = Map<string, StoredEntry>

/** What the connections of one store share. */
class Disk {
  shelves = new Map<string, Shelf>()
  lock: Promise<unknown> = Promise.resolve()
}

/** A sound, durable store, in steps that each fault below can replace. */
class Store implements OutboxStore {
  durable = true
  constructor(public disk: Disk) {}

  place = (name: string, shelf: string) => JSON.stringify([name, shelf])
  key = (key: string) => key
  copy = (entry: StoredEntry) => structuredClone(entry)
  read = (shelf: Shelf, since: number) => [...shelf.values()].filter(({ revision }) => revision > since)
  decide = (decide: Decide, entries: StoredEntry[]) => decide(entries)
  erases = (place: string, name: string) => JSON.parse(place)[0] === name && JSON.parse(place)[1] !== 'outbox'
  close?: () => void

  inTurn = (work: () => Promise<void>) => {
    const done = this.disk.lock.then(work)
    this.disk.lock = done.catch(() => {})
    return done
  }

  write = (shelf: Shelf, writes: StoreWrites) => {
    const copies = writes.put.map(this.copy)
    for (const key of writes.delete) shelf.delete(this.key(key))
    for (const entry of copies) shelf.set(this.key(entry.key), entry)
  }

  exchange(name: string, shelfName: string, since: number, decide: Decide) {
    return this.inTurn(async () => {
      const place = this.place(name, shelfName)
      const shelf = this.disk.shelves.get(place) ?? new Map()
      this.disk.shelves.set(place, shelf)
      const writes = this.decide(decide, this.read(shelf, since))
      await null
      this.write(shelf, writes)
    })
  }

  async eraseCaches(name: string) {
    for (const place of this.disk.shelves.keys())
      if (this.erases(place, name)) this.disk.shelves.delete(place)
  }
}

/** The message of each test that fails, by its name. */
async function failures(fault: (sound: Store) => Partial<Store>) {
  const found: Record<string, string> = {}
  let disk: Disk
  const open = async () => {
    const store = new Store(disk)
    return Object.assign(store, fault({ ...store } as Store))
  }
  for (const { name, run } of outboxStoreTests(open)) {
    disk = new Disk()
    await run().catch((error) => (found[name] = error.message))
  }
  return found
}

const where = (keep: (entry: StoredEntry, since: number) => boolean) => () => ({
  read: (shelf: Shelf, since: number) => [...shelf.values()].filter((entry) => keep(entry, since)),
})

const FAULTS: [fault: string, caughtBy: string, (sound: Store) => Partial<Store>][] = [
  ['does not say whether it is durable', 'says whether', () => ({ durable: undefined })],
  ['reads from the revision on', 'above the revision', where(({ revision }, since) => revision >= since)],
  [
    'compares revisions as text',
    'above the revision',
    where(({ revision }, since) => `${revision}` > `${since}`),
  ],
  [
    'keeps revisions in 32 bits',
    'above the revision',
    () => ({ copy: (entry) => structuredClone({ ...entry, revision: entry.revision | 0 }) }),
  ],
  ['reads one page', 'large exchange', ({ read }) => ({ read: (...args) => read(...args).slice(0, 1000) })],
  [
    'ignores deletes',
    'a delete of an unknown key',
    ({ write }) => ({ write: (shelf, { put }) => write(shelf, { put, delete: [] }) }),
  ],
  [
    'puts only a higher revision',
    'at the same revision',
    ({ write }) => ({
      write: (shelf, writes) =>
        write(shelf, {
          ...writes,
          put: writes.put.filter(({ key, revision }) => revision > (shelf.get(key)?.revision ?? 0)),
        }),
    }),
  ],
  [
    'writes back only what it has read',
    'keys that it has not read',
    ({ decide, write }) => {
      let read: StoredEntry[]
      return {
        decide: (given, entries) => decide(given, (read = entries)),
        write: (shelf, writes) =>
          write(shelf, {
            ...writes,
            delete: writes.delete.filter((key) => read.some((each) => each.key === key)),
          }),
      }
    },
  ],
  ['joins name and shelf with a colon', 'are apart', () => ({ place: (name, shelf) => `${name}:${shelf}` })],
  ['ignores the case of keys', 'any text', () => ({ key: (key) => key.toLowerCase() })],
  [
    'stores JSON',
    'values come back',
    () => ({
      copy(entry) {
        const seen = new Set()
        const plain = (_: string, value: unknown) =>
          typeof value === 'bigint' || (typeof value === 'object' && seen.size === seen.add(value).size)
            ? null
            : value
        return JSON.parse(JSON.stringify(entry, plain))
      },
    }),
  ],
  [
    'loses Blobs',
    'a Blob',
    ({ copy }) => ({
      copy: (entry) => ((entry.value as any)?.file ? { ...entry, value: { file: {} } } : copy(entry)),
    }),
  ],
  ['claims to be durable, and is not', 'another tab', () => ({ disk: new Disk() })],
  [
    'resolves before it has written',
    'another tab',
    ({ write }) => ({
      write: (shelf, writes) =>
        void setImmediate(write, shelf, {
          ...writes,
          put: writes.put.filter(({ value }) => typeof value !== 'function'),
        }),
    }),
  ],
  ['has no lock', 'take turns', () => ({ inTurn: (work) => work() })],
  ['locks each connection by itself', 'take turns', () => ({ inTurn: new Store(new Disk()).inTurn })],
  [
    'decides twice',
    'take turns',
    () => ({ decide: (decide, entries) => (decide(entries), decide(entries)) }),
  ],
  [
    'swallows what decide throws',
    'decide throws',
    ({ inTurn }) => ({ inTurn: (work) => inTurn(work).catch(() => {}) }),
  ],
  [
    'has no transaction',
    'all of its changes',
    ({ write }) => ({
      write(shelf, writes) {
        write(shelf, { ...writes, put: [] })
        for (const entry of writes.put) write(shelf, { put: [entry], delete: [] })
      },
    }),
  ],
  [
    'erases the outbox too',
    'eraseCaches',
    () => ({ erases: (place, name) => JSON.parse(place)[0] === name }),
  ],
  [
    'erases by prefix',
    'eraseCaches',
    () => ({ erases: (place, name) => place.includes(name) && !place.includes('outbox') }),
  ],
  ['erases nothing', 'eraseCaches', () => ({ erases: () => false })],
  [
    'stays closed',
    'after close',
    ({ inTurn }) => {
      let isClosed = false
      return {
        close: () => void (isClosed = true),
        inTurn: (work) => (isClosed ? Promise.reject(new Error('Closed')) : inTurn(work)),
      }
    },
  ],
]

test('a sound store passes', async () => {
  expect(await failures(() => ({}))).toEqual({})
})

test.each(FAULTS)('a store that %s is caught', async (_, caughtBy, fault) => {
  expect(Object.keys(await failures(fault))).toContainEqual(expect.stringContaining(caughtBy))
})

test('every test of the suite catches one of these faults', () => {
  const names = outboxStoreTests(() => new MemoryStore()).map(({ name }) => name)
  expect(names.filter((name) => !FAULTS.some(([, caughtBy]) => name.includes(caughtBy)))).toEqual([])
})

test('a failure says what was expected and what was found', async () => {
  expect(Object.values(await failures(() => ({ erases: () => false })))).toEqual([
    'An erased cache: expected [], but found [{"key":"a","revision":1,"value":"a"}].',
  ])
})

test('a store in place of a function is refused', () => {
  expect(() => outboxStoreTests(new MemoryStore() as never)).toThrow('a function that opens the store')
})
