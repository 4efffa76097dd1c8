import type { SourceStatus } from '../collection/source.js'
import type { Key } from '../keys.js'
import { MultiMap } from '../multi-map.js'
import type { Cancel } from '../platform.js'
import { EqualityIndex, type Tap } from './equality-index.js'
import type { Compare, Entry } from './operators/operator.js'
import type { Scheduler } from './scheduler.js'

/** What a query takes from a relation. */
export interface Need {
  relation: Relation
  /** An index on these. */
  fields?: readonly string[]
  /** The order of its rows. */
  isOrdered?: boolean
}

/** A collection or a live query, as other queries see it. It is kept up to date while anything holds it. */
export abstract class Relation {
  /** Above that of all relations that it reads. */
  abstract readonly height: number
  /** Compares entries that have their order from `orderOf`. */
  abstract readonly compare: Compare
  /** The field that usually holds a row's key. */
  abstract readonly keyField: string | undefined
  abstract readonly status: SourceStatus
  abstract readonly error: unknown

  /** These hear of every change. */
  readonly taps = new Set<Tap>()
  /** These hear of one key. */
  readonly keyTaps = new MultiMap<unknown, Tap>()
  #indexes = new Map<string, { holders: number; index?: EqualityIndex }>()
  #holders = 0

  constructor(readonly scheduler: Scheduler) {}

  /** The row, or `GONE`. */
  abstract rowOf(key: Key): unknown
  abstract forEach(visit: (row: unknown, key: Key) => void): void
  abstract orderOf(key: Key): unknown
  /** Where the row of a former key stands now. */
  abstract resolve(key: Key): Key
  abstract stableKey(key: Key): Key
  /** Runs the sync of the collections under it. */
  abstract use(): Cancel
  abstract preload(): Promise<unknown>
  protected abstract open(): void
  protected abstract close(): void

  /** An index is built at its first use, and freed with its last holder. */
  hold({ fields }: Omit<Need, 'relation'> = {}): Cancel {
    const name = JSON.stringify(fields ?? [])
    const slot = this.#indexes.get(name) ?? { holders: 0 }
    this.#indexes.set(name, slot)
    slot.holders++
    if (!this.#holders++) this.open()
    return () => {
      if (!--slot.holders) this.#indexes.delete(name)
      if (!--this.#holders) this.close()
    }
  }

  /** For a holder of it. `name` is the fields as JSON. */
  index(name: string, fields: readonly string[]): EqualityIndex {
    const slot = this.#indexes.get(name)!
    if (slot.index) return slot.index
    const index = new EqualityIndex(fields)
    this.forEach((row, key) => index.load(row, key))
    return (slot.index = index)
  }

  protected get isHeld(): boolean {
    return this.#holders > 0
  }

  /** Passes on a change of a row, or of its place. */
  protected emit(old: unknown, entry: Entry): void {
    for (const tap of this.taps) tap.push(entry)
    for (const { index } of this.#indexes.values()) index?.update(old, entry)
    if (!this.keyTaps.size) return
    for (const tap of this.keyTaps.get(entry.key)) tap.push(entry)
    // A row may still refer to this one by its temporary key.
    const first = this.stableKey(entry.key)
    if (first !== entry.key) for (const tap of this.keyTaps.get(first)) tap.push(entry)
  }
}
