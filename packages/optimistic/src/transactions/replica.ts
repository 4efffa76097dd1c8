import { StorageError } from '../errors.js'
import { storageError } from '../storage/codec.js'
import { isHead, noWrites, type StoredEntry, type StoreWrites } from '../storage/store.js'
import { Endings } from './endings.js'
import type { Engine } from './engine.js'
import type { Entry } from './entry.js'
import { readHead, writeHead, type OutboxHead } from './outbox-head.js'
import { decodeRecord, encodeRecord, type StoredRecord } from './record-format.js'
import { isSpent, isUnaccepted, type TransactionRecord } from './record.js'
import type { Selection } from './selection.js'
import type { Presence } from './tabs.js'

const PROGRESS = ['pending', 'persisting', 'failed', 'accepted']

/** Keeps the ledger and the stored outbox in step: reads what other tabs wrote, and writes what this one did. */
export class Replica {
  /** The revision read so far. 0 reads everything. */
  since = 0
  /** The entries that storage lacks the newest record of. */
  readonly dirty = new Set<Entry>()

  #stored = new Set<Entry>()
  #endings = new Endings()
  #head: OutboxHead | undefined
  /** The places given out by a write that storage never answered. */
  #doubtful: Selection['sequences'] | undefined
  #hasRead = false
  #reported = new Set<string>()
  #engine: Engine

  constructor(engine: Engine) {
    this.#engine = engine
  }

  /** Takes in what has changed. `'again'` asks for another read, of everything. */
  read(entries: StoredEntry[]): 'done' | 'again' | 'cleared' {
    const { tabs } = this.#engine
    const head = readHead(entries)
    if (this.#hasRead && head?.cleared && head.cleared !== this.#head?.cleared) return 'cleared'
    const wasErased = !!this.#head?.epoch && head?.epoch !== this.#head.epoch
    const wasDropped = this.#stored.size > 0 && !head?.tabs[tabs.id]
    if (this.since && (wasErased || wasDropped)) {
      this.since = 0
      return 'again'
    }

    const { cleared, sequence = 0 } = this.#head ?? {}
    const found = entries.filter((entry) => !isHead(entry))
    const news = new Map<Entry, TransactionRecord>()
    if (!this.since) {
      this.#endings.clear()
      this.#findVanished(new Set(found.map(({ key }) => key)), wasErased, news)
    }
    const highest = Math.max(sequence, found.length && this.#mergeAll(found, news))

    const next = head ?? { epoch: '', cleared, revision: found.at(-1)?.revision || 0, sequence: 0, tabs: {} }
    this.#head = next.sequence < highest ? { ...next, sequence: highest } : next
    this.#hasRead = true
    this.#doubtful = undefined
    this.since = head?.revision ?? 0
    tabs.observe(next.tabs)
    if (news.size) this.#adopt(news)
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

    const tabs: OutboxHead['tabs'] = {}
    let mine: Presence | undefined
    let hasLostTab = false
    for (const id of Object.keys(head.tabs)) {
      if (id === own.id) mine = head.tabs[id]
      else if (own.isGone(id)) hasLostTab = true
      else tabs[id] = head.tabs[id]!
    }
    const endedAt = platform.now()
    const pruned = this.#endings.spent(tabs, endedAt)
    const hasReaders = Object.keys(tabs).length > 0

    let stored = this.#stored.size + puts.size
    puts.forEach((value, { record }) => writes.put.push({ key: record.id, revision, value }))
    ends.forEach((record, { sequence = 0, isStored }) => {
      if (isStored) stored--
      if (!hasReaders) return writes.delete.push(record.id)
      const value = encodeRecord({ sequence, endedAt, ...record }, codec, true)
      writes.put.push({ key: record.id, revision, value })
    })
    if (pruned.length) {
      const rewritten = new Set([...writes.put.map(({ key }) => key), ...writes.delete])
      writes.delete = writes.delete.concat(pruned.filter((id) => !rewritten.has(id)))
    }

    const isPresent = !isStopped && stored > 0
    if (isPresent) tabs[own.id] = own.presence(revision)
    const isNeeded =
      puts.size + ends.size + pruned.length + sequences.size > 0 ||
      isPresent !== !!mine ||
      hasLostTab ||
      (mine && (mustBeat || this.#endings.hasAfter(mine.seen)))

    const sequence = head.sequence + sequences.size
    const next = isNeeded && {
      epoch: head.epoch || platform.randomId(),
      cleared: head.cleared,
      revision,
      sequence,
      tabs,
    }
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

  /** Storage never answered, and may yet make the writes. */
  mayHaveStored({ puts, sequences }: Selection): void {
    for (const entry of puts.keys()) entry.mayBeStored = true
    this.#doubtful = sequences
  }

  /** Sorts the entries by revision, and gives the highest sequence number in them. */
  #mergeAll(found: StoredEntry[], news: Map<Entry, TransactionRecord>): number {
    const records = found
      .sort((a, b) => a.revision - b.revision)
      .flatMap((entry) => this.#decode(entry) ?? [])
      .sort((a, b) => a.sequence - b.sequence)
    // One that is over in this tab has left the ledger.
    const dirty = new Map([...this.dirty].map((entry) => [entry.record.id, entry]))
    for (const record of records) this.#merge(record, dirty.get(record.id), news)
    return records.at(-1)?.sequence ?? 0
  }

  #adopt(news: Map<Entry, TransactionRecord>): void {
    const { ledger, context, registry } = this.#engine
    context.notifier.batch(() => {
      ledger.adoptAll(news, this.dirty)
      // What this tab has written meanwhile comes after them, on screen too.
      for (const { sequence, record } of this.dirty) {
        if (sequence !== undefined) continue
        for (const op of record.ops) if (op.type === 'insert') registry.table(op.collectionId).requeue(op.key)
      }
    })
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

  #merge(
    { sequence, endedAt: _, ...record }: StoredRecord,
    dirty: Entry | undefined,
    news: Map<Entry, TransactionRecord>,
  ): void {
    const known = dirty ?? this.#engine.ledger.get(record.id)
    const isOver = isSpent(record)
    if (!known && isOver) return
    const entry = known ?? this.#engine.restore(record)
    if (known && known.sequence !== sequence) this.#engine.schedule.unsort()
    // That write was made after all, so the places hold also for the entries that it left out.
    if (entry.sequence === undefined && this.#doubtful?.get(entry) === sequence)
      this.#doubtful.forEach((number, each) => (each.sequence ??= number))
    entry.sequence = sequence
    this.#setStored(entry, !isOver)
    if (dirty && !isOver && isAhead(entry.record, record)) this.dirty.add(entry)
    // This tab has told the app of a SyncError, and waits for no echo any more.
    else if (dirty?.record.unsynced && isOver) news.set(entry, { ...entry.record, ended: true })
    // A tab without storage counts versions by itself, so they tell only which records a second read repeats.
    else if (!known || dirty || this.since || entry.record.version !== record.version) news.set(entry, record)
  }

  /** After an erasure, this tab stores what it holds again. Otherwise they ended while it was not listening. */
  #findVanished(ids: Set<string>, wasErased: boolean, news: Map<Entry, TransactionRecord>): void {
    for (const entry of this.#stored) {
      const { record } = entry
      if (ids.has(record.id)) continue
      this.#setStored(entry, false)
      if (wasErased) this.dirty.add(entry)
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
    this.dirty.delete(entry)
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
