import { applyPatches } from '../drafts/patches.js'
import { isTempId, type Key } from '../keys.js'
import { MultiMap } from '../multi-map.js'
import { storageError } from '../storage/codec.js'
import type { Engine } from './engine.js'
import { byOrder, type Entry } from './entry.js'
import { Footprint } from './footprint.js'
import type { Plan } from './plan.js'
import { encodeRecord } from './record-format.js'
import { isOnRow, isOpen, isUnaccepted, undoOf, type Op, type TransactionRecord } from './record.js'

/** What one step stores. */
export interface Selection {
  sequences: Map<Entry, number>
  /** Each entry with its encoded record. */
  puts: Map<Entry, unknown>
  ends: Map<Entry, TransactionRecord>
  /** Those that stay in this tab's memory, for now. */
  kept: Set<Entry>
}

/** Sorts the changed entries into those that go to storage and those that cannot yet (rule O1). */
export function select(engine: Engine, plan: Plan, dirty: Iterable<Entry>, lastSequence: number): Selection {
  const { tabs, ledger, codec } = engine
  const selection: Selection = { sequences: new Map(), puts: new Map(), ends: new Map(), kept: new Set() }
  const [unstored, unstoredInserts] = [new Footprint(), new Footprint()]
  const uncommitted = new MultiMap<Key, Op & { type: 'update' }>()
  let hasUnstored = false
  let holdsUpAll = false

  function keep(entry: Entry, record: TransactionRecord): void {
    selection.kept.add(entry)
    if (!isOpen(record)) return
    hasUnstored = true
    holdsUpAll ||= entry.isUnstorable
    record.ops.forEach((op, index) => {
      if (index < record.done && !op.unresolved) return
      unstored.add(op)
      if (op.type === 'insert') unstoredInserts.add(op)
      if (op.type === 'update' && entry.awaitsCommit) uncommitted.add(op.key, op)
    })
  }

  /** If this tab dies, the updates that wait for a commit die too, and must not live on in later rows. */
  function withoutUncommitted(op: Op): Op {
    const earlier = op.original ? [...uncommitted.get(op.key)].filter((each) => isOnRow(each, op)) : []
    if (!earlier.length) return op
    return {
      ...op,
      base: earlier.reduceRight((row, each) => applyPatches(row, undoOf(each)), op.base ?? op.original!),
    }
  }

  function put(entry: Entry): void {
    const record = plan.get(entry)
    try {
      const sequence = entry.sequence ?? selection.sequences.get(entry)!
      const ops = hasUnstored ? record.ops.map(withoutUncommitted) : record.ops
      selection.puts.set(entry, encodeRecord({ ...record, sequence, ops }, codec, entry.isStored))
    } catch (error) {
      entry.isUnstorable = true
      keep(entry, record)
      engine.report(entry, storageError('The write will be sent, but cannot be stored', error))
    }
  }

  for (const entry of [...new Set([...dirty, ...plan.records.keys()])].sort(byOrder)) {
    const record = plan.get(entry)
    if (record.ended) {
      if (entry.mayBeStored) selection.ends.set(entry, record)
      continue
    }
    if (entry.sequence === undefined)
      selection.sequences.set(entry, lastSequence + selection.sequences.size + 1)
    const lacksInsert = hasUnstored && isUnaccepted(record) && unstoredInserts.blocks(record, isTempId)
    const isHeldBack = !entry.isStored && (record.wait?.ms === Infinity || lacksInsert)
    entry.awaitsCommit = isHeldBack && !entry.isLocal && !(lacksInsert && holdsUpAll)
    if (entry.isUnstorable || entry.isLocal || isHeldBack) {
      keep(entry, record)
      continue
    }
    // Other tabs cannot see what it must wait for.
    if (hasUnstored && !entry.isStored && (holdsUpAll || unstored.blocks(record))) {
      plan.set(entry, { reservedBy: tabs.id })
    }
    put(entry)
  }

  for (const entry of hasUnstored ? [] : ledger.reserved) {
    const record = plan.get(entry)
    if (record.reservedBy !== tabs.id || record.ended) continue
    plan.set(entry, { reservedBy: undefined })
    put(entry)
  }
  return selection
}
