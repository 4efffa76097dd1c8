import { BatchList } from '../batch-list.js'
import type { Row } from '../drafts/values.js'
import { isTempId, type Key } from '../keys.js'
import { mapped } from '../mapped.js'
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

const NO_KEYS: readonly Key[] = []

/** This tab's copy of the outbox. A write comes in through `add`, and every other record through `adopt`. */
export class Ledger implements Publisher {
  /** The length of `list()`. */
  listed = 0
  /** The number of those that a later write may have to wait for. */
  open = 0
  readonly failed = new Set<Entry>()
  readonly claimed = new Set<Entry>()
  readonly reserved = new Set<Entry>()

  /** Writes that the indexes below lack. The next step files them, unless something asks sooner. */
  #unfiled: Entry[] | undefined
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
    this.catchUp()
    return this.#entries.get(id)
  }

  all(): Entry[] {
    this.catchUp()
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
    this.catchUp()
    return this.#about.get(key)
  }

  /** The transactions with an open insert of this key, in any collection. */
  inserting(key: Key): ReadonlySet<Entry> {
    this.catchUp()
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
  adoptAll(records: ReadonlyMap<Entry, TransactionRecord>, dirty?: ReadonlySet<Entry>): void {
    const known = [...records.keys()].filter(({ keys, joins }) => keys && !joins)
    const before = mapped(known, ({ record }) => record)
    records.forEach((record, entry) => this.adopt(entry, record))

    const isDirty = (entry: Entry): boolean => !entry.isStored || !!dirty?.has(entry)
    this.#passOn(known, before, (entry) => isDirty(entry) && !records.has(entry))
    // Nor did the other tabs know what this one has settled in memory.
    if (dirty) this.#passOn([...dirty], [], (entry) => records.has(entry))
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

  /** Takes in a new transaction of this tab. Call it inside a batch. */
  add(entry: Entry): void {
    entry.keys = NO_KEYS
    if (this.#unfiled) this.#unfiled.push(entry)
    else this.#unfiled = [entry]
    this.#count(entry)
    if (entry.record.wait) this.#startWait(entry)
  }

  catchUp(): void {
    const entries = this.#unfiled
    if (!entries) return
    this.#unfiled = undefined
    for (const entry of entries) {
      this.#index(entry)
      this.#file(entry)
    }
  }

  /** Call it inside a batch. */
  adopt(entry: Entry, record: TransactionRecord): void {
    const { sender, isStopped } = this.#engine
    const previous = entry.keys && entry.record
    this.catchUp()
    entry.record = record
    if (record !== previous) this.#index(entry)
    this.touch(entry)
    // The tables may already serve another name.
    if (isStopped) return

    project(entry, previous)
    if (record.wait?.until !== previous?.wait?.until) this.#startWait(entry)
    sender.follow(entry)
    Aftermath.follow(entry)
  }

  /** Something about the entry has changed. */
  touch(entry: Entry): void {
    this.catchUp()
    this.#file(entry)
    this.#count(entry)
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

  #count(entry: Entry): void {
    const { isListed } = entry
    const isNowOpen = isOpen(entry.record)
    this.listed += +isListed - +entry.wasListed
    this.open += +isNowOpen - +entry.wasOpen
    entry.wasListed = isListed
    entry.wasOpen = isNowOpen
    this.#engine.onChange()
  }

  #file(entry: Entry): void {
    const { record } = entry
    toggle(this.failed, entry, entry.isListed && entry.state === 'failed')
    toggle(this.claimed, entry, !!record.claim)
    toggle(this.reserved, entry, isUnaccepted(record) && !!record.reservedBy)
    if (isSpent(record) && (entry.isCompleted || record.state === 'failed')) this.#entries.delete(record.id)
    else this.#entries.set(record.id, entry)
    this.#engine.schedule.notice(entry)
  }

  #index(entry: Entry): void {
    const { record } = entry
    for (const key of entry.keys ?? NO_KEYS) {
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
