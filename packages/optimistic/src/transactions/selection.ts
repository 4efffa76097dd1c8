import { applyPatches } from '../drafts/patches.js'
import { isTempId, type Key } from '../keys.js'
import { MultiMap } from '../multi-map.js'
import { storageError } from '../storage/codec.js'
import type { Engine } from './engine.js'
import { byOrder, type Entry } from './entry.js'
import { Footprint } from './footprint.js'
import type { Plan } from './plan.js'
import { encodeRecord } from './record-format.js'
import { isOpen, isSpent, isUnaccepted, undoOf, type Op, type TransactionRecord } from './record.js'

/** What one step stores. */
export interface Selection {
  /** All that it covers, stored or not. */
  seen: Entry[]
  sequences: Map<Entry, number>
  /** Each entry with its encoded record. */
  puts: Map<Entry, unknown>
  ends: Map<Entry, TransactionRecord>
}

/** The transactions that stay in this tab's memory for now, and what they mean for later ones. */
class Unstored {
  readonly entries = new Set<Entry>()
  readonly rows = new Footprint()
  readonly inserts = new Footprint()
  /** The updates that wait for a `commit()`. */
  readonly drafts = new MultiMap<Key, { entry: Entry; op: Op & { type: 'update' } }>()
  hasOpen = false
  /** One of them will be sent in its turn, so all later ones must wait for it. */
  holdsUpAll = false

  add(entry: Entry, record: TransactionRecord): void {
    this.entries.add(entry)
    if (!isOpen(record)) return
    this.hasOpen = true
    this.holdsUpAll ||= entry.isUnstorable
    record.ops.forEach((op, index) => {
      if (index < record.done && !op.unresolved) return
      this.rows.add(op)
      if (op.type === 'insert') this.inserts.add(op)
      if (op.type === 'update' && entry.awaitsCommit) this.drafts.add(op.key, { entry, op })
    })
  }

  /** Whether the record must wait for one of them, which may still stand under the temp key of its row. */
  holdsUp(record: TransactionRecord): boolean {
    const { rows } = this
    return this.holdsUpAll || rows.blocks(record) || record.ops.some((op) => rows.hasRow(op, op.formerKey))
  }

  /** If this tab dies, its drafts die too, and their values must not live on in a later write's row. */
  without(entry: Entry, op: Op): Op {
    const drafts = [op.formerKey, op.key]
      .flatMap((key) => (key === undefined ? [] : [...this.drafts.get(key)]))
      .filter((each) => each.entry.order < entry.order && each.op.collectionId === op.collectionId)
    if (!op.original || !drafts.length) return op
    return {
      ...op,
      base: drafts.reduceRight((row, each) => applyPatches(row, undoOf(each.op)), op.base ?? op.original),
    }
  }
}

/** Sorts the changed entries into those that go to storage and those that cannot yet (rule O1). */
export class Selector {
  #unstored = new Unstored()
  #isStale = false
  #engine: Engine

  constructor(engine: Engine) {
    this.#engine = engine
  }

  /** The entry has changed outside a step. */
  notice(entry: Entry): void {
    const { entries } = this.#unstored
    this.#isStale ||= entries.has(entry)
    if (isSpent(entry.record)) entries.delete(entry)
  }

  /** When an unstored entry has changed, all of them become `dirty` and are looked at anew. */
  select(plan: Plan, dirty: Set<Entry>, lastSequence: number): Selection {
    const { tabs, ledger } = this.#engine
    const { entries } = this.#unstored
    const changed = (): Entry[] => [...new Set([...dirty, ...plan.records.keys()])]
    if (this.#isStale || (entries.size && changed().some((entry) => entries.has(entry)))) {
      for (const entry of entries) dirty.add(entry)
      this.#unstored = new Unstored()
      this.#isStale = false
    }

    const unstored = this.#unstored
    const seen = changed().sort(byOrder)
    const selection: Selection = { seen, sequences: new Map(), puts: new Map(), ends: new Map() }
    for (const entry of seen) {
      const record = plan.get(entry)
      // What the server has accepted may still show, so it needs its place even if it is never stored.
      if (entry.sequence === undefined && (record.done || !isSpent(record)))
        selection.sequences.set(entry, lastSequence + selection.sequences.size + 1)
      if (isSpent(record)) {
        if (entry.mayBeStored) selection.ends.set(entry, record)
        continue
      }
      const isNew = !entry.isStored
      const lacksInsert =
        isNew && unstored.hasOpen && isUnaccepted(record) && unstored.inserts.blocks(record, isTempId)
      const isHeldBack = lacksInsert || (isNew && record.wait?.ms === Infinity)
      entry.awaitsCommit = isHeldBack && !entry.isLocal && !(lacksInsert && unstored.holdsUpAll)
      if (entry.isUnstorable || entry.isLocal || isHeldBack) {
        unstored.add(entry, record)
        continue
      }
      // Other tabs cannot see what it must wait for.
      if (isNew && unstored.hasOpen && unstored.holdsUp(record)) plan.set(entry, { reservedBy: tabs.id })
      this.#put(selection, entry, plan.get(entry))
    }

    for (const entry of unstored.hasOpen ? [] : ledger.reserved) {
      const { reservedBy, ended } = plan.get(entry)
      if (reservedBy !== tabs.id || ended) continue
      if (!plan.records.has(entry) && !dirty.has(entry)) seen.push(entry)
      plan.set(entry, { reservedBy: undefined })
      this.#put(selection, entry, plan.get(entry))
    }
    return selection
  }

  #put(selection: Selection, entry: Entry, record: TransactionRecord): void {
    const unstored = this.#unstored
    const sequence = entry.sequence ?? selection.sequences.get(entry)!
    const ops = unstored.hasOpen ? record.ops.map((op) => unstored.without(entry, op)) : record.ops
    try {
      selection.puts.set(
        entry,
        encodeRecord({ sequence, ...record, ops }, this.#engine.codec, entry.isStored),
      )
    } catch (error) {
      entry.isUnstorable = true
      unstored.add(entry, record)
      this.#engine.report(entry, storageError('The write will be sent, but cannot be stored', error))
    }
  }
}
