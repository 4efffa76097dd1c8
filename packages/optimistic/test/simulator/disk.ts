import type { OutboxStore, StoredEntry, StoreWrites } from '../../src/storage/store.js'
import { OUTBOX_SHELF } from '../../src/storage/store.js'
import { checkCache } from './check-cache.js'
import type { Tab } from './tab.js'
import { show, type World } from './world.js'

/** `'full'` refuses writes, `'denied'` refuses all, and the hangs hold the shelf against every tab. */
export const OUTAGES = ['full', 'denied', 'hangs before reading', 'hangs before committing'] as const

interface Outage {
  kind: (typeof OUTAGES)[number]
  until: number
  /** Absent if it hits every tab. */
  tab?: Tab
}

class Shelf {
  readonly entries = new Map<string, StoredEntry>()
  /** Set while a transaction runs: those that wait for it. */
  waiting: (() => void)[] | undefined
}

/** Durable storage, as IndexedDB is: one transaction at a time on a shelf, values cloned, all or nothing. */
export class Disk {
  outage: Outage | undefined
  readonly pastOutages = new Set<Outage['kind']>()
  /** The caches, by page, whose last exchange failed. */
  readonly failingCaches = new Set<string>()
  /** The pages that have had a write to the outbox refused. */
  readonly refusedPages = new Set<Tab>()
  commits = 0
  #shelves = new Map<string, Shelf>()
  #random
  #world: World

  constructor(world: World) {
    this.#world = world
    this.#random = world.random('disk')
  }

  get hasHungCommit() {
    return this.pastOutages.has('hangs before committing')
  }

  entriesOf(shelf: string) {
    return this.#shelf(shelf).entries
  }

  storeFor(tab: Tab): OutboxStore {
    const aborts = new Map<string, number>()
    return {
      durable: true,
      eraseCaches: () => Promise.reject(new Error('No step signs out')),
      exchange: (_name, shelf, since, decide) => {
        // Three in a row are an outage, which is a step of its own.
        const inARow = aborts.get(shelf) ?? 0
        const { isHealed, settings } = this.#world
        const isAborted = !isHealed && inARow < 2 && this.#random.chance(settings.abortedExchanges)
        aborts.set(shelf, isAborted ? inARow + 1 : 0)
        return this.#exchange(tab, shelf, since, decide, isAborted)
      },
    }
  }

  async #exchange(
    tab: Tab,
    name: string,
    since: number,
    decide: (entries: StoredEntry[]) => StoreWrites,
    isAborted: boolean,
  ) {
    const { scheduler, settings } = this.#world
    const shelf = this.#shelf(name)
    const lag = () => this.#random.duration(settings.diskLagMs)
    const wait = (ms: number, owner?: Tab) => new Promise<void>((go) => scheduler.after(ms, go, owner))

    await wait(lag(), tab)
    while (shelf.waiting)
      await new Promise<void>((go) => shelf.waiting!.push(() => scheduler.after(0, go, tab)))
    shelf.waiting = []
    const { kind, until = 0 } = (this.outage?.tab ?? tab) === tab ? (this.outage ?? {}) : {}
    const outage = until > scheduler.now ? kind : undefined
    if (name !== OUTBOX_SHELF && (outage || isAborted)) this.failingCaches.add(tab.name + name)
    try {
      if (outage === 'denied') throw new DOMException('Denied', 'SecurityError')
      if (outage === 'hangs before reading') await wait(until - scheduler.now)
      if (tab.state !== 'running' || (isAborted && this.#random.chance(0.3))) throw ABORTED
      const found = [...shelf.entries.values()].filter(({ revision }) => revision > since)
      const writes = decide(clone(this.#random.chance(0.5) ? found : found.reverse()))
      const isEmpty = !writes.put.length && !writes.delete.length
      const cloned = isEmpty ? writes : clone(writes)
      if (outage === 'hangs before committing') await wait(until - scheduler.now)
      else if (!isEmpty) await wait(lag())

      if (name === OUTBOX_SHELF && writes.put.length > 1 && (outage === 'full' || isAborted))
        this.refusedPages.add(tab)
      if (outage === 'full' && writes.put.length) throw new DOMException('Full', 'QuotaExceededError')
      // A page that dies now may or may not have got its commit out.
      if (isAborted || (tab.isDead && this.#random.chance(0.5))) throw ABORTED
      if (!isEmpty) this.#commit(tab, name, cloned)
      if (!isEmpty && !outage) this.failingCaches.delete(tab.name + name)
    } catch (error) {
      this.#world.log(tab.name, () => `${name}: ${(error as Error).name}`)
      if (!(error instanceof DOMException)) this.#world.fail('throws nothing', (error as Error).stack!)
      throw error
    } finally {
      const { waiting } = shelf
      shelf.waiting = undefined
      for (const wake of waiting) wake()
      await wait(lag(), tab)
    }
  }

  #commit(tab: Tab, name: string, writes: StoreWrites) {
    const { entries } = this.#shelf(name)
    this.commits++
    const keys = [...writes.put.map(({ key }) => key), ...writes.delete]
    if (new Set(keys).size < keys.length) this.#world.fail('keeps to the store contract', show(keys))
    for (const key of writes.delete) entries.delete(key)
    for (const entry of writes.put) entries.set(entry.key, entry)
    if (name !== OUTBOX_SHELF)
      return checkCache(this.#world, name.replace('cache:', ''), [...entries.values()])
    for (const { key } of writes.put) this.#world.history.stored.add(key)
    if (keys.length > 1) this.#world.log(tab.name, () => `stores ${describe(writes)}`)
  }

  #shelf(name: string) {
    if (!this.#shelves.has(name)) this.#shelves.set(name, new Shelf())
    return this.#shelves.get(name)!
  }
}

const ABORTED = new DOMException('Aborted', 'AbortError')

/** A structured clone. Plain data is copied here, as the built-in one would take most of a run's time. */
function clone<T>(value: T): T {
  if (Array.isArray(value)) return value.map(clone) as T
  if (Object(value) !== value) return value
  if (Object.getPrototypeOf(value) !== Object.prototype) return structuredClone(value)
  const copy = { ...value }
  for (const field in copy) copy[field] = clone(copy[field])
  return copy
}

function describe(writes: StoreWrites) {
  const records = writes.put.flatMap(({ key, value }) => {
    const { state, ended, claim, reservedBy, error } = (value as any).data
    const notes = [ended && 'ended', claim && 'claimed', reservedBy && 'reserved', error?.name]
    return state ? [key, state, ...notes.filter(Boolean)].join(' ') : []
  })
  return show([...records, ...writes.delete.map((key) => `${key} deleted`)].join(', '))
}
