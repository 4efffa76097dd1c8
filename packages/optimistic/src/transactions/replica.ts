import { StorageError } from '../errors.js'
import { storageError } from '../storage/codec.js'
import { isHead, noWrites, type StoredEntry, type StoreWrites } from '../storage/store.js'
import type { Engine } from './engine.js'
import type { Entry } from './entry.js'
import { readHead, writeHead, type OutboxHead } from './outbox-head.js'
import { decodeRecord, encodeRecord, type StoredRecord } from './record-format.js'
import { isSpent, isUnaccepted, type TransactionRecord } from './record.js'
import type { Selection } from './selection.js'

/** How long an ended record waits for a tab that does not read it: a day, or a minute if they pile up. */
const PATIENCE_MS = 24 * 3_600_000
const CROWDED = { count: 1000, patienceMs: 60_000 }

const PROGRESS = ['pending', 'persisting', 'failed', 'accepted']

/** Keeps the ledger and the stored outbox in step: reads what other tabs wrote, and writes what this one did. */
export class Replica {
  /** The revision read so far. 0 reads everything. */
  since = 0
  /** The entries that storage lacks the newest record of, by id. */
  readonly dirty = new Map<string, Entry>()

  #stored = new Set<Entry>()
  /** Ended records that are kept until every tab has read them, oldest first. */
  #endings = new Map<string, { revision: number; at: number }>()
  #head: OutboxHead | undefined
  #hasRead = false
  #reported = new Set<string>()
  #engine: Engine

  constructor(engine: Engine) {
    this.#engine = engine
  }

  /** Takes in what has changed. `'again'` asks for another read, of everything. */
  read(entries: StoredEntry[]): 'done' | 'again' | 'cleared' {
    const { tabs, ledger, context, registry } = this.#engine
    const head = readHead(entries)
    if (this.#hasRead && head?.cleared && head.cleared !== this.#head?.cleared) return 'cleared'
    const wasErased = !!this.#head?.epoch && head?.epoch !== this.#head.epoch
    const wasDropped = this.#stored.size > 0 && !head?.tabs[tabs.id]
    if (this.since && (wasErased || wasDropped)) {
      this.since = 0
      return 'again'
    }

    if (!this.since) this.#endings.clear()
    const found = entries.filter((entry) => !isHead(entry)).sort((a, b) => a.revision - b.revision)
    const records = found
      .flatMap((entry) => this.#decode(entry) ?? [])
      .sort((a, b) => a.sequence - b.sequence)
    const news = new Map<Entry, TransactionRecord>()
    if (!this.since) this.#findVanished(new Set(found.map(({ key }) => key)), wasErased, news)
    for (const record of records) this.#merge(record, news)

    const { cleared, sequence = 0 } = this.#head ?? {}
    this.#head = head ?? { epoch: '', cleared, revision: found.at(-1)?.revision || 0, sequence: 0, tabs: {} }
    this.#head = {
      ...this.#head,
      sequence: Math.max(this.#head.sequence, sequence, records.at(-1)?.sequence ?? 0),
    }
    this.#hasRead = true
    this.since = head?.revision ?? 0
    tabs.observe(this.#head.tabs)
    if (!news.size) return 'done'
    context.notifier.batch(() => {
      ledger.adoptAll(news, this.dirty)
      // What this tab has written meanwhile comes after them, on screen too.
      for (const { sequence, record } of this.dirty.values()) {
        if (sequence !== undefined) continue
        for (const op of record.ops) if (op.type === 'insert') registry.table(op.collectionId).requeue(op.key)
      }
    })
    return 'done'
  }

  /** The highest sequence number that any tab has given out. */
  get sequence(): number {
    return this.#head!.sequence
  }

  /** The writes that store the selection, and what to do once they are on disk. */
  write(selection: Selection, mustBeat: boolean): { writes: StoreWrites; committed(): void } {
    const { tabs: own, context, codec, isStopped } = this.#engine
    const { platform } = context
    const head = this.#head!
    const { sequences, puts, ends } = selection
    const revision = head.revision + 1
    const writes = noWrites()

    const tabs = Object.fromEntries(
      Object.entries(head.tabs).filter(([id]) => id !== own.id && !own.isGone(id)),
    )
    const pruned = this.#prune(tabs)
    const hasReaders = Object.keys(tabs).length > 0
    const endedAt = platform.now()
    for (const [{ record }, value] of puts) writes.put.push({ key: record.id, revision, value })
    for (const [{ sequence = 0 }, record] of ends) {
      if (!hasReaders) writes.delete.push(record.id)
      else
        writes.put.push({
          key: record.id,
          revision,
          value: encodeRecord({ sequence, endedAt, ...record }, codec, true),
        })
    }
    const rewritten = new Set([...writes.put.map(({ key }) => key), ...writes.delete])
    writes.delete = writes.delete.concat(pruned.filter((id) => !rewritten.has(id)))

    const leaving = [...ends.keys()].filter(({ isStored }) => isStored).length
    const isPresent = !isStopped && this.#stored.size - leaving + puts.size > 0
    // Without a look at its own id, which would draw randomness while modules load.
    const mine = Object.keys(head.tabs).length ? head.tabs[own.id] : undefined
    if (isPresent) tabs[own.id] = own.presence(revision)
    const isNeeded =
      rewritten.size + pruned.length + sequences.size > 0 ||
      isPresent !== !!mine ||
      Object.keys(tabs).length !== Object.keys(head.tabs).length ||
      (mine && (mustBeat || [...this.#endings.values()].some((ending) => ending.revision > mine.seen)))

    const sequence = head.sequence + sequences.size
    const next = isNeeded && { ...head, epoch: head.epoch || platform.randomId(), revision, sequence, tabs }
    if (next) writes.put.push(writeHead(next))

    const committed = (): void => {
      if (next) [this.#head, this.since] = [next, revision]
      for (const id of pruned) this.#endings.delete(id)
      sequences.forEach((number, entry) => (entry.sequence = number))
      for (const entry of puts.keys()) this.#setStored(entry, true)
      for (const [entry, { id }] of ends) {
        this.#setStored(entry, false)
        if (hasReaders) this.#endings.set(id, { revision, at: endedAt })
      }
    }
    return { writes, committed }
  }

  /** The ended records that no tab needs any more. Drops from `tabs` those that have kept one too long. */
  #prune(tabs: OutboxHead['tabs']): string[] {
    const pruned: string[] = []
    for (const [id, { revision, at }] of this.#endings) {
      const behind = Object.keys(tabs).filter((tab) => tabs[tab]!.seen < revision)
      const isCrowded = this.#endings.size - pruned.length > CROWDED.count
      const age = this.#engine.context.platform.now() - at
      if (behind.length && age < (isCrowded ? CROWDED.patienceMs : PATIENCE_MS)) break
      for (const tab of behind) delete tabs[tab]
      pruned.push(id)
    }
    return pruned
  }

  #decode({ key, revision, value }: StoredEntry): StoredRecord | undefined {
    const { context, codec } = this.#engine
    try {
      const record = decodeRecord(key, value, codec)
      this.#endings.delete(key)
      if (isSpent(record)) this.#endings.set(key, { revision, at: record.endedAt ?? 0 })
      return record
    } catch (error) {
      if (this.#reported.has(key)) return undefined
      this.#reported.add(key)
      context.report(storageError(`The stored transaction "${key}" was left in place, unread`, error))
      return undefined
    }
  }

  #merge({ sequence, endedAt: _, ...record }: StoredRecord, news: Map<Entry, TransactionRecord>): void {
    const { ledger } = this.#engine
    const known = this.dirty.get(record.id) ?? ledger.get(record.id)
    const isOver = isSpent(record)
    if (!known && isOver) return
    const entry = known ?? this.#engine.restore(record)
    if (known && known.sequence !== sequence) this.#engine.schedule.unsort()
    entry.sequence = sequence
    const isDirty = this.dirty.has(record.id)
    this.#setStored(entry, !isOver)
    if (isDirty && !isOver && isAhead(entry.record, record)) this.dirty.set(record.id, entry)
    // This tab has told the app of a SyncError, and waits for no echo any more.
    else if (isDirty && entry.record.unsynced && isOver) news.set(entry, { ...entry.record, ended: true })
    // A tab without storage counts versions by itself, so they tell only which records a second read repeats.
    else if (!known || isDirty || this.since || entry.record.version !== record.version)
      news.set(entry, record)
  }

  /** After an erasure, this tab stores what it holds again. Otherwise they ended while it was not listening. */
  #findVanished(ids: Set<string>, wasErased: boolean, news: Map<Entry, TransactionRecord>): void {
    for (const entry of this.#stored) {
      const { record } = entry
      if (ids.has(record.id)) continue
      this.#setStored(entry, false)
      if (wasErased) this.dirty.set(record.id, entry)
      else {
        const error = new StorageError(
          'Another tab has settled this transaction, and its outcome is no longer known.',
        )
        const unknown =
          isUnaccepted(record) && ({ state: 'failed', error, claim: undefined, wait: undefined } as const)
        const ops = record.ops.map((op) => (op.unresolved ? { ...op, unresolved: false } : op))
        news.set(entry, { ...record, ...unknown, ops, ended: true })
      }
    }
  }

  #setStored(entry: Entry, isStored: boolean): void {
    entry.isStored = entry.mayBeStored = isStored
    entry.isSaved = this.#engine.access.store.durable
    this.dirty.delete(entry.record.id)
    if (isStored) this.#stored.add(entry)
    else this.#stored.delete(entry)
  }
}

/** While storage was out of order, this tab and another may both have moved a record on. The furthest wins. */
function isAhead(mine: TransactionRecord, theirs: TransactionRecord): boolean {
  const progress = ({ state, unsynced }: TransactionRecord): number =>
    unsynced ? PROGRESS.length : PROGRESS.indexOf(state)
  const lead = progress(mine) - progress(theirs)
  return (lead || mine.done - theirs.done || +!!mine.ended || mine.version - theirs.version) > 0
}
