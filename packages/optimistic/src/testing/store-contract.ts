import { noWrites, type StoredEntry } from '../storage/store.js'
import { expectEqual, type Place, type StoreProbe } from './store-probe.js'

const CACHE = { shelf: 'cache:todos' }
/** More than a page of most databases, and than SQLite once took as parameters. */
const MANY = 1200

function entry(key: string, revision: number, value: unknown = key): StoredEntry {
  return { key, revision, value }
}

/** What the promise rejects with, in a list that is empty if it resolves. */
function rejection(promise: Promise<unknown>): Promise<unknown[]> {
  return promise.then(
    () => [],
    (error: unknown) => [error],
  )
}

/** Each thing that the engine relies on a store for. */
export const STORE_CONTRACT: Record<string, (probe: StoreProbe) => Promise<void>> = {
  async 'it says whether it is durable, and a new shelf is empty'(probe) {
    expectEqual('The type of durable', typeof probe.store.durable, 'boolean')
    expectEqual('A new shelf', await probe.read(), [])
  },

  async 'O4: a read returns what is above the revision, and nothing else'(probe) {
    const revisions = [1, 2, 2, 10, 2 ** 32 + 1, Number.MAX_SAFE_INTEGER]
    const entries = ['b', 'a', 'c', 'd', 'e', 'head'].map((key, at) => entry(key, revisions[at]!))
    await probe.write([...entries].reverse())
    for (const since of [0, 1, 2, 9, 10, 2 ** 32 + 1]) {
      const above = entries.filter(({ revision }) => revision > since)
      expectEqual(`The entries above revision ${since}`, await probe.read(since), above)
    }
  },

  async 'a put replaces its key, and a delete of an unknown key does nothing'(probe) {
    await probe.write([entry('a', 1), entry('b', 1)])
    for (let revision = 2; revision < 20; revision++) await probe.write([entry('a', revision, revision)])
    await probe.write([], ['b', 'never there'])
    expectEqual('The shelf', await probe.read(), [entry('a', 19, 19)])
    expectEqual('The entries above revision 18', await probe.read(18), [entry('a', 19, 19)])
  },

  async 'a put replaces its key at the same revision, and at a lower one'(probe) {
    await probe.write([entry('a', 5, { old: true }), entry('b', 5, 'old')])
    await probe.write([entry('a', 5, { new: true }), entry('b', 1, 'new')])
    expectEqual('The shelf', await probe.read(), [entry('b', 1, 'new'), entry('a', 5, { new: true })])
    expectEqual('The entries above revision 1', await probe.read(1), [entry('a', 5, { new: true })])
  },

  async 'an exchange writes keys that it has not read'(probe) {
    await probe.write([entry('a', 1), entry('b', 1), entry('c', 1)])
    await probe.exchange(() => ({ put: [entry('a', 3)], delete: ['b'] }), 2)
    expectEqual('The shelf', await probe.read(), [entry('c', 1), entry('a', 3)])
  },

  async 'L4: names and shelves are apart, even where one begins like another'(probe) {
    const { name } = probe
    const places: Place[] = [
      { name, shelf: 'outbox' },
      { name: `${name}:x`, shelf: 'outbox' },
      { name: `${name}:X`, shelf: 'outbox' },
      { name, shelf: 'cache:a' },
      { name, shelf: 'cache:ab' },
      { name, shelf: 'cache:outbox' },
      { name: `${name}:cache`, shelf: 'outbox' },
    ]
    const own = (place: Place): StoredEntry[] => [entry('key', 2, place)]
    for (const place of places) await probe.write(own(place), [], place)
    await probe.write([], ['key'], { shelf: 'cache:other' })
    for (const place of places) {
      for (const since of [0, 1])
        expectEqual(`Shelf "${place.shelf}" of "${place.name}"`, await probe.read(since, place), own(place))
    }
  },

  async 'D7: any text is a key, a name or a shelf'(probe) {
    const texts = ['', '__proto__', `'; --`, '\uffff', '\0', 'a', 'A', 'a ', '1', '01', '../a', '🩸']
    const entries = texts.map((key, at) => entry(key, at + 1))
    const place = { name: `${probe.name} "ü"/'%`, shelf: `cache:"ü"/'%` }
    await probe.write(entries, [], place)
    expectEqual('The shelf', await probe.read(0, place), entries)
  },

  async 'O7: values come back as they went in, references included'(probe) {
    const shared = { n: NaN, none: undefined, null: null }
    const value: Record<string, unknown> = {
      date: new Date(5),
      big: 2n ** 70n,
      map: new Map([[1n, new Set([new Date(5)])]]),
      bytes: new Uint16Array([1, 2]),
      pattern: /a/gi,
      text: '2026-01-01T00:00:00.000Z',
      pair: [shared, shared],
    }
    value.self = value
    await probe.write([entry('a', 1, value)])
    const [found] = await (await probe.secondTab()).read()
    const stored = (found?.value ?? {}) as typeof value
    for (const field of Object.keys(value)) expectEqual(`The field "${field}"`, stored[field], value[field])
    const [first, second] = stored.pair as unknown[]
    expectEqual('A circular reference is kept', stored.self === stored, true)
    expectEqual('A shared reference is kept', first === second, true)
  },

  async 'O7: a Blob comes back with its type and its bytes'(probe) {
    await probe.write([entry('a', 1, { file: new Blob(['text'], { type: 'text/plain' }) })])
    const [found] = await (await probe.secondTab()).read()
    const { file } = (found?.value ?? {}) as { file?: Partial<Blob> }
    expectEqual('The Blob', [file?.type, await file?.text?.()], ['text/plain', 'text'])
  },

  async 'O1: what an exchange wrote is there for another tab as soon as it resolves'(probe) {
    const other = await probe.secondTab()
    expectEqual('A new shelf', await other.read(), [])
    await probe.write([entry('a', 1)])
    expectEqual('What the second tab reads', await other.read(), [entry('a', 1)])
    await other.write([entry('b', 2)], ['a'])
    expectEqual('What the first tab reads', await probe.read(), [entry('b', 2)])
  },

  async 'O4: exchanges that overlap take turns, and decide once each'(probe) {
    const tabs = [probe, await probe.secondTab()]
    let decisions = 0
    const increment = (_: unknown, at: number): Promise<void> =>
      tabs[at % 2]!.exchange(([counter]) => {
        decisions++
        return { put: [entry('counter', (counter?.revision ?? 0) + 1)], delete: [] }
      })
    await Promise.all(Array.from({ length: 25 }, increment))
    expectEqual('The calls of decide in 25 exchanges', decisions, 25)
    expectEqual('A counter that each has raised', await probe.read(), [entry('counter', 25)])
  },

  async 'when decide throws, the exchange rejects with that error, and the next one works'(probe) {
    await probe.write([entry('a', 1)])
    const error = new Error('No')
    const exchange = probe.exchange(() => {
      throw error
    })
    expectEqual('The rejections', await rejection(exchange), [error])
    expectEqual('The shelf', await probe.read(), [entry('a', 1)])
  },

  async 'O1: an exchange writes all of its changes, or rejects and writes none'(probe) {
    await probe.write([entry('a', 1)])
    // Only a store in memory can keep a function.
    const exchange = probe.write([entry('b', 2), entry('c', 3, noWrites), entry('d', 4)], ['a'])
    const hasRejected = (await rejection(exchange)).length > 0
    const keys = (await probe.read()).map(({ key }) => key)
    if (hasRejected) expectEqual('The keys after an exchange that rejected', keys, ['a'])
    else expectEqual('The keys after an exchange that resolved', keys, ['b', 'c', 'd'])
  },

  async 'a large exchange is written and read whole'(probe) {
    const entries = Array.from({ length: MANY }, (_, at) => entry(`key ${at}`, at + 1))
    await probe.write(entries, [], CACHE)
    expectEqual('The number of entries', (await probe.read(0, CACHE)).length, MANY)
    expectEqual('The entries above revision 1', await probe.read(1, CACHE), entries.slice(1))
  },

  async "eraseCaches leaves the outbox, and other names' caches"(probe) {
    const shelves = [CACHE, { shelf: 'cache:users' }]
    const foreign = { ...CACHE, name: `${probe.name}2` }
    await probe.store.eraseCaches(probe.name)
    for (const place of [{}, foreign, ...shelves]) await probe.write([entry('a', 1)], [], place)
    await probe.store.eraseCaches(probe.name)
    for (const place of shelves) expectEqual('An erased cache', await probe.read(0, place), [])
    expectEqual('The outbox', await probe.read(), [entry('a', 1)])
    expectEqual("Another name's cache", await probe.read(0, foreign), [entry('a', 1)])
  },

  async 'O5: it works on after close'(probe) {
    await probe.write([entry('a', 1)])
    probe.store.close?.(probe.name)
    expectEqual('The shelf', await probe.read(), [entry('a', 1)])
  },
}
