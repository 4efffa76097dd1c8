import type { SourceStatus } from '../collection/source.js'
import type { Key } from '../keys.js'
import { MultiMap } from '../multi-map.js'
import type { Cancel } from '../platform.js'
import type { CollectionRelation } from './collection-relation.js'
import { EqualityIndex } from './equality-index.js'
import { shared, type Hold } from './holds.js'
import type { Compare, Sink } from './operators/operator.js'
import type { Scheduler } from './scheduler.js'

/** A collection or a live query, as other queries see it. */
export abstract class Relation {
  /** 0 for a collection, and else above that of all relations that it reads. */
  abstract readonly height: number
  /** Compares entries that have their order from `orderOf`. */
  abstract readonly compare: Compare
  /** The field that usually holds a row's key. */
  abstract readonly keyField: string | undefined
  abstract readonly status: SourceStatus
  abstract readonly error: unknown
  /** Those under it, however deep, each once. */
  abstract readonly collections: readonly CollectionRelation[]
  /** For those that call `orderOf`, if that takes anything. */
  declare readonly holdOrder?: Hold

  /** It is kept up to date while anything holds it. */
  readonly hold = shared(() => this.open())
  /** These hear of every change. */
  readonly taps = new Set<Sink>()
  /** These hear of one key. */
  readonly keyTaps = new MultiMap<unknown, () => void>()
  #indexes = new Map<string, EqualityIndex>()

  constructor(readonly scheduler: Scheduler) {}

  /** The row, or `GONE`. */
  abstract rowOf(key: Key): unknown
  abstract rows(): readonly unknown[]
  abstract forEach(visit: (row: unknown, key: Key) => void): void
  abstract orderOf(key: Key): unknown
  /** Where the row of a former key stands now. */
  abstract resolve(key: Key): Key
  abstract stableKey(key: Key): Key
  /** Returns the way to close it. */
  protected abstract open(): Cancel

  /** All queries on the same fields get the same index. */
  index(fields: readonly string[]): EqualityIndex {
    const name = JSON.stringify(fields)
    if (!this.#indexes.has(name)) this.#indexes.set(name, new EqualityIndex(this, fields))
    return this.#indexes.get(name)!
  }

  /** Passes on a change of a row, or of its place. */
  protected emit(key: Key, old: unknown, row: unknown): void {
    for (const tap of this.taps) tap(key, row)
    for (const index of this.#indexes.values()) index.update(key, old, row)
    if (!this.keyTaps.size) return
    for (const tap of this.keyTaps.get(key)) tap()
    // A row may still refer to this one by its temporary key.
    for (const tap of this.keyTaps.get(this.stableKey(key))) tap()
  }
}
