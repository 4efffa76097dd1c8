import type { Key } from '../keys.js'
import { MultiMap } from '../multi-map.js'
import { mentionsOf, type Op, type TransactionRecord } from './record.js'

/** The rows that some ops touch, and the keys that they insert. */
export class Footprint {
  #rows = new MultiMap<Key, string>()
  #inserted = new Set<Key>()

  add(op: Op): void {
    this.#rows.add(op.key, op.collectionId)
    if (op.type === 'insert') this.#inserted.add(op.key)
  }

  hasRow(op: Op, key = op.key): boolean {
    return this.#rows.get(key).has(op.collectionId)
  }

  /** Whether the rest of the record depends on them: it is on one of the rows, or mentions an inserted key. */
  blocks(record: TransactionRecord, counts: (key: Key) => boolean = () => true): boolean {
    if (record.ops.some((op, index) => index >= record.done && this.hasRow(op))) return true
    return (
      this.#inserted.size > 0 && [...mentionsOf(record)].some((key) => this.#inserted.has(key) && counts(key))
    )
  }
}
