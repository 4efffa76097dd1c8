import { BatchList } from '../batch-list.js'
import type { Row } from '../drafts/values.js'
import { isTempId, type Key } from '../keys.js'
import { MultiMap } from '../multi-map.js'
import type { Publisher } from '../notifier.js'
import { Aftermath } from './aftermath.js'
import { afterAcceptance, afterFailure, afterSearch } from './consequences.js'
import type { Engine } from './engine.js'
import { byOrder, type Entry } from './entry.js'
import { Handle } from './handle.js'
import { Plan } from './plan.js'
import { project } from './projection.js'
import {
  forEachUnsent,
  isOpen,
  isOpenInsert,
  isSpent,
  isUnaccepted,
  type Op,
  type TransactionRecord,
} from './record.js'

/** This tab's copy of the outbox. Every record, from here or from another tab, comes in through `adopt`. */
export class Ledger implements Publisher {
  /** The length of `list()`. */
  listed = 0
  /** Those that a later write may have to wait for. */
  readonly open = new Set<Entry>()
  readonly failed = new Set<Entry>()
  readonly claimed = new Set<Entry>()
  readonly reserved = new Set<Entry>()

  #entries = new Map<string, Entry>()
  #about = new MultiMap<Key, Entry>()
  #inserting = new MultiMap<Key, Entry>()
  #changed = new BatchList<Entry>()
  #toReview = new BatchList<Entry>()
  #engine: Engine

  constructor(engine: Engine) {
    this.#engine = engine
  }

  get(id: string): Entry | undefined {
    return this.#entries.get(id)
  }

  all(): Entry[] {
    return [...this.#entries.values()]
  }

  /** What `transactions.list()` shows, oldest first. */
  list(): Entry[] {
    return this.all()
      .filter(({ wasListed }) => wasListed)
      .sort(byOrder)
  }

  /** The open and failed transactions that are on a row with this key, in any collection, or mention it as a temp id. */
  about(key: Key): ReadonlySet<Entry> {
    return this.#about.get(key)
  }

  /** The transactions with an open insert of this key, in any collection. */
  inserting(key: Key): ReadonlySet<Entry> {
    return this.#inserting.get(key)
  }

  get hasOpenInserts(): boolean {
    return this.#inserting.size > 0
  }

  /** The failed transactions that mark the op's row. */
  failedOn(op: Op): Entry[] {
    const layers = this.#engine.registry.table(op.collectionId).statuses.failedOn(op.key)
    return [...layers].map(({ owner }) => owner as Entry)
  }

  /** `undefined` also while the collection is not registered. */
  deriveKey(op: Op, row: Row): Key | undefined {
    return this.#engine.registry.collections.get(op.collectionId)?.table.identity.derive(row)
  }

  /** Adopts the records, and passes their outcomes on to the writes that storage lacks. Call it inside a batch. */
  adoptAll(records: ReadonlyMap<Entry, TransactionRecord>, dirty?: ReadonlyMap<string, Entry>): void {
    const known = [...records.keys()].filter(({ keys, joins }) => keys && !joins)
    const before = known.map(({ record }) => record)
    records.forEach((record, entry) => this.adopt(entry, record))

    const isDirty = (entry: Entry): boolean => !entry.isStored || !!dirty?.has(entry.record.id)
    this.#passOn(known, before, (entry) => isDirty(entry) && !records.has(entry))
    // Nor did the other tabs know what this one has settled in memory.
    if (dirty) this.#passOn([...dirty.values()], [], (entry) => records.has(entry))
  }

  /** Lets what has become of the sources since `before`, or else since they were written, reach other entries. */
  #passOn(sources: Entry[], before: TransactionRecord[], reaches: (entry: Entry) => boolean): void {
    const plan = new Plan(false, reaches)
    sources.forEach((entry, index) => {
      const { record } = entry
      const { ops = [], done = 0, state } = before[index] ?? {}
      if (record.ops !== ops) afterSearch(plan, this, entry, ops)
      if (record.done > done) afterAcceptance(plan, this, entry, done)
      if (record.state === 'failed' && state !== 'failed') afterFailure(plan, this, entry)
    })
    if (plan.records.size) this.#engine.outbox.applyInMemory(plan)
  }

  /** Call it inside a batch. */
  adopt(entry: Entry, record: TransactionRecord): void {
    const { sender, isStopped } = this.#engine
    const previous = entry.keys && entry.record
    entry.record = record
    if (!previous || record !== previous) this.#index(entry)
    this.touch(entry)
    // The tables may already serve another name.
    if (isStopped) return

    // A write has put its own layers on the tables.
    if (previous || !entry.layers.length) project(entry, previous)
    if (record.wait?.until !== previous?.wait?.until) this.#startWait(entry)
    sender.follow(entry)
    Aftermath.follow(entry)
  }

  /** Something about the entry has changed. */
  touch(entry: Entry): void {
    const { record, isListed } = entry
    const isLive = isUnaccepted(record)
    const isOver = isSpent(record) && (entry.isCompleted || record.state === 'failed')
    this.listed += +isListed - +entry.wasListed
    entry.wasListed = isListed
    toggle(this.open, entry, isOpen(record))
    toggle(this.failed, entry, isListed && entry.state === 'failed')
    toggle(this.claimed, entry, !!record.claim)
    toggle(this.reserved, entry, isLive && !!record.reservedBy)
    if (isOver) this.#entries.delete(record.id)
    else this.#entries.set(record.id, entry)
    this.#engine.schedule.notice(entry)
    this.#engine.onChange()
    if (!Handle.hasNews(entry.transaction)) return
    this.#changed.add(entry)
    this.review(entry)
  }

  /** Has the entry's aftermath look at it again when the open batch ends. */
  review(entry: Entry): void {
    if (entry.aftermath) this.#toReview.add(entry)
    this.#engine.context.notifier.changed(this)
  }

  /** Its delay or backoff is over, in this tab. */
  endWait(entry: Entry): void {
    if (!entry.cancelWait) return
    entry.cancelWait()
    entry.cancelWait = undefined
    this.#engine.context.notifier.batch(() => {
      this.touch(entry)
      this.#engine.proceed(entry)
    })
  }

  publish(): void {
    this.#changed.drain(({ transaction }) => Handle.publish(transaction))
    this.#toReview.drain(({ aftermath }) =>
      this.#engine.isStopped ? aftermath?.stop() : aftermath?.review(),
    )
  }

  #index(entry: Entry): void {
    const { record } = entry
    for (const key of entry.keys ?? []) {
      this.#about.delete(key, entry)
      this.#inserting.delete(key, entry)
    }
    const keys: Key[] = []
    if (isOpen(record) || (record.state === 'failed' && !record.ended)) {
      record.ops.forEach(({ key }, at) => {
        keys.push(key)
        if (isOpenInsert(record, at)) this.#inserting.add(key, entry)
      })
      forEachUnsent(record, (value) => void (isTempId(value) && keys.push(value as Key)))
    }
    for (const key of (entry.keys = keys)) this.#about.add(key, entry)
  }

  #startWait(entry: Entry): void {
    const { context, outbox } = this.#engine
    const { wait, state } = entry.record
    entry.cancelWait?.()
    entry.cancelWait = undefined
    // What made the last page back off, such as an expired token, may be what the reload has mended.
    if (!wait || (state === 'persisting' && !wait.firm && !outbox.isLoaded)) return
    const ms = Math.min(wait.ms, wait.until - context.platform.now())
    if (ms > 0) entry.cancelWait = context.platform.after(ms, () => this.endWait(entry))
  }
}

function toggle<T>(set: Set<T>, item: T, isMember: boolean): void {
  if (isMember) set.add(item)
  else if (set.size) set.delete(item)
}
