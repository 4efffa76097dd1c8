import type { Context } from '../context.js'
import { equal, type Row } from '../drafts/values.js'
import { where } from '../errors.js'
import type { Key } from '../keys.js'
import {
  inOrder,
  ORDER_KEY,
  PAGE_ROWS,
  readCache,
  spentPages,
  type CacheContents,
  type CachedRow,
  type CacheHead,
} from '../storage/cache-format.js'
import { seal, storageError } from '../storage/codec.js'
import { exchangeInTime } from '../storage/patience.js'
import { Serial } from '../storage/serial.js'
import { headEntry, isHead, noWrites, type StoredEntry, type StoreWrites } from '../storage/store.js'
import type { Layer } from './layer.js'
import type { Registration } from './registration.js'

/** A sweep reads everything, so it waits for this many new pages, plus twice what the rows would fill. */
const SWEEP_PAGES = 100

/**
 * Stores a collection's source rows with their cursor (rule O8). Each write leaves exactly this tab's rows:
 * it covers the keys that changed here, and those that other tabs have written since this one last looked.
 */
export class Cache {
  #generation: string | undefined
  /** The revision last read or written. 0 compares all rows. */
  #since = 0
  /** Whether it is known, for this generation, that the client has not been cleared. */
  #vetted = false
  #state: 'loading' | 'open' | 'closed' = 'loading'
  #failing = false
  #unswept = 0

  #dirty = new Set<Key>()
  #reordered = false
  #order: Key[] = []
  #ranks = new Map<Key, number>()
  #rank = 0

  #heard = new Set<Layer>()
  #awaited: Layer[] = []
  #waiters: (() => void)[] = []
  #serial = new Serial(() => this.#flush())
  #owner: Registration
  #version: number
  /** Fixed, as the client may take another name. */
  #access: Pick<Context, 'platform' | 'store' | 'name'>

  constructor(owner: Registration, version: number) {
    this.#owner = owner
    this.#version = version
    const { platform, store, name } = owner.context
    this.#access = { platform, store, name }
  }

  get isLoading(): boolean {
    return this.#state === 'loading'
  }

  /** Puts the cached rows in the table, and calls `done` in the same batch. */
  async load(signal: AbortSignal, done: (found: boolean) => void): Promise<void> {
    const { context } = this.#owner
    let contents: CacheContents | undefined
    await this.#exchange((entries) => {
      contents = readCache(entries, context.options.codec)
      if (contents.head?.version === this.#version) return noWrites()
      contents.head = this.#blankHead()
      return { put: [this.#seal(contents.head)], delete: entries.filter((e) => !isHead(e)).map((e) => e.key) }
    })
    // Accepted writes must show with the rows, not after them.
    await context.ready
    if (signal.aborted) return
    context.notifier.batch(() => {
      const found = !!contents && this.#restore(contents)
      this.#state = 'open'
      if (this.#dirty.size || this.#waiters.length) void this.#serial.request()
      done(found)
    })
  }

  /** The source's row has changed. */
  mark(key: Key, row: Row | undefined, previous: Row | undefined): void {
    if (this.#state === 'closed') return
    for (const layer of this.#owner.table.layersOn(key)) if (layer.phase !== 'unsent') this.#heard.add(layer)
    if (equal(row, previous)) return
    if (!row) this.#ranks.delete(key)
    else if (!previous && !this.#reordered) this.#ranks.set(key, ++this.#rank)
    this.#dirty.add(key)
    void this.#serial.request()
  }

  /** A commit begins. The cursor may be all that it changes. */
  committed(reordered: boolean): void {
    this.#reordered ||= reordered
    void this.#serial.request()
  }

  /** Calls back once all that the source has said so far is stored, or never will be. */
  afterWrite(callback: () => void): void {
    if (this.#state === 'closed') return callback()
    this.#waiters.push(callback)
    void this.#serial.request()
  }

  /** Another tab has cached this write's echo. Until it arrives here, these rows would be a step back. */
  awaitEcho(layer: Layer): void {
    this.#awaited.push(layer)
  }

  /** Closes once the writes that are due have been made. */
  async finish(): Promise<void> {
    for (let idle; idle !== this.#serial.idle;) await (idle = this.#serial.idle)
    this.close()
  }

  close(): void {
    this.#state = 'closed'
  }

  #restore(contents: CacheContents): boolean {
    const { table, intake, feed } = this.#owner
    const { head, order, unreadable } = contents
    this.#generation = head!.generation
    unreadable.forEach((error) => this.#owner.report(error))
    if (!head!.revision || feed.seed?.outranks(head!.savedAt)) return false

    // The rows are not news, to the cache or to the layers over them.
    this.#state = 'closed'
    // If the outbox could not be read yet, they may hold the echo of a write that this tab has yet to hear of.
    table.recent.noteAll()
    for (const { key, row, raw, rank = 0 } of inOrder(contents)) {
      if (!row) continue
      if (rank > (order?.rank ?? 0)) this.#ranks.set(key, rank)
      const value = table.sourceOf(key) ? undefined : raw ? intake.restore(key, row) : row
      if (value) table.restore(key, value)
    }
    for (const [id, key] of head!.heard) {
      for (const layer of table.layersOn(key)) {
        if (layer.owner?.transaction.id !== id) continue
        table.contest(layer)
        this.#heard.add(layer)
      }
    }
    this.#order = order?.keys ?? []
    this.#rank = head!.rank
    // With a row missing, the cursor would never bring it back.
    if (!unreadable.size) [this.#since, feed.cursor] = [head!.revision, head!.cursor]
    return true
  }

  async #flush(): Promise<void> {
    if (!this.#vetted && this.#state === 'open') await this.#owner.context.refresh()
    this.#awaited = this.#awaited.filter(({ phase }) => phase !== 'gone')
    if (this.#state !== 'open' || this.#awaited.length) return this.#serial.takeStock()
    this.#vetted = true

    const wasFailing = this.#failing
    let waiters: (() => void)[] | undefined
    let dirty = new Set<Key>()
    const written = await this.#exchange((entries) => {
      this.#serial.takeStock()
      if (this.#state !== 'open') return noWrites()
      const contents = readCache(entries, this.#owner.context.options.codec)
      const realigned = this.#realign(contents)
      if (realigned) return realigned
      waiters = this.#waiters.splice(0)
      ;[dirty, this.#dirty] = [this.#dirty, dirty]
      return this.#changes(contents, contents.head!, dirty)
    })

    if (written) {
      waiters?.forEach((callback) => callback())
      return waiters && this.#sweep()
    }
    this.#serial.takeStock()
    // One failure may be a one-off. After two, it waits for the next commit.
    if (!wasFailing) void this.#serial.request()
    if (!waiters) return
    // What is on disk is no longer known, so the next write compares everything.
    this.#since = 0
    this.#order = []
    this.#dirty = new Set([...dirty, ...this.#dirty])
    this.#waiters.unshift(...waiters)
  }

  /** The writes to make in place of this tab's changes, if the shelf is not as it was left. */
  #realign({ head, unreadable }: CacheContents): StoreWrites | undefined {
    if (head && head.version !== this.#version) {
      // A tab with another version of the app has taken the cache over.
      this.close()
      this.#waiters.splice(0).forEach((callback) => callback())
      return noWrites()
    }
    const isSame = head && head.generation === this.#generation
    const hasMissed = isSame && this.#owner.feed.adapter && (this.#since < head.floor || unreadable.size)
    if (isSame && !(this.#since && hasMissed)) return undefined
    const next = head ?? this.#blankHead()
    this.#generation = next.generation
    this.#since = 0
    this.#vetted = false
    void this.#serial.request()
    return { put: head ? [] : [this.#seal(next)], delete: [] }
  }

  #changes(theirs: CacheContents, head: CacheHead, dirty: Set<Key>): StoreWrites {
    const { table, intake, feed, context } = this.#owner
    // Pages may have outlived a damaged head.
    const revision = Math.max(head.revision, theirs.pages.at(-1)?.revision ?? 0) + 1
    const writes = noWrites()
    const put = (key: string, value: unknown): unknown =>
      writes.put.push({ key, revision, value: seal(value, context.options.codec) })

    const keys = new Set(this.#since ? dirty : [...dirty, ...table.sourceKeys()])
    // Without an adapter there is no one truth to restore, and other tabs' rows are theirs to keep.
    if (feed.adapter) for (const key of theirs.rows.keys()) keys.add(key)

    this.#rank = Math.max(this.#rank, head.rank)
    this.#order = theirs.order?.keys ?? (this.#since ? this.#order : [])
    if (this.#reordered || !this.#since) {
      const order = table.sourceKeys()
      if (this.#ranks.size || !equal(order, this.#order)) put(ORDER_KEY, { keys: order, rank: this.#rank })
      this.#order = order
      this.#ranks.clear()
      this.#reordered = false
    }

    // Deletes get pages of their own. Among rows, each page could keep the next from being swept.
    const changed: CachedRow[] = []
    const deleted: CachedRow[] = []
    for (const key of keys) {
      const source = table.sourceOf(key)
      const raw = source && intake.rawOf(key)
      const cached: CachedRow = { key, row: raw ?? source }
      const stored = theirs.rows.get(key)
      if ((stored || !this.#since) && equal(stored?.row, cached.row)) continue
      if (raw) cached.raw = true
      if (this.#ranks.has(key)) cached.rank = this.#ranks.get(key)
      ;(source ? changed : deleted).push(cached)
    }
    this.#unswept = head.unswept
    for (const rows of [changed, deleted]) {
      for (let at = 0; at < rows.length; at += PAGE_ROWS) {
        put(`${revision}.${this.#unswept++}`, rows.slice(at, at + PAGE_ROWS))
      }
    }

    const news = { cursor: feed.cursor, rank: this.#rank, unswept: this.#unswept, heard: this.#heardNow() }
    writes.put.push(this.#seal({ ...head, ...news, revision, savedAt: context.platform.now() }))
    writes.delete = [...theirs.unreadable.keys()].filter(
      (key) => !writes.put.some((entry) => entry.key === key),
    )
    this.#since = revision
    return writes
  }

  async #sweep(): Promise<void> {
    const { table, context } = this.#owner
    if (this.#unswept < SWEEP_PAGES + (2 * table.view.size) / PAGE_ROWS) return
    await this.#exchange((entries) => {
      const contents = readCache(entries, context.options.codec)
      const { head } = contents
      if (!head || head.generation !== this.#generation) return noWrites()
      const spent = spentPages(contents)
      const floor = Math.max(head.floor, spent.at(-1)?.revision ?? 0)
      return { put: [this.#seal({ ...head, unswept: 0, floor })], delete: spent.map(({ key }) => key) }
    }, 0)
  }

  #heardNow(): CacheHead['heard'] {
    for (const layer of this.#heard) if (!layer.owner) this.#heard.delete(layer)
    const heard = [...this.#heard].filter(
      ({ phase, echoed, contested }) => phase === 'gone' || echoed || contested,
    )
    // A row that was matched by its values stands under its temp key again after a reload.
    return [...heard, ...this.#owner.table.arrivals.overtaken()].flatMap(({ owner, key, edit }) =>
      [...new Set([key, edit.key ?? key])].map((each): [string, Key] => [owner!.transaction.id, each]),
    )
  }

  #blankHead(): CacheHead {
    const generation = this.#owner.context.platform.randomId()
    return { version: this.#version, generation, revision: 0, rank: 0, unswept: 0, floor: 0, heard: [] }
  }

  #seal(head: CacheHead): StoredEntry {
    return headEntry(seal(head, this.#owner.context.options.codec))
  }

  /** Whether it worked. A run of failures is reported once. */
  async #exchange(decide: (entries: StoredEntry[]) => StoreWrites, since = this.#since): Promise<boolean> {
    const { table } = this.#owner
    try {
      await exchangeInTime(this.#access, `cache:${table.id}`, since, decide)
      this.#failing = false
    } catch (error) {
      if (!this.#failing) this.#owner.report(storageError(`${where(table.id)} cannot be cached`, error))
      this.#failing = true
    }
    return !this.#failing
  }
}
