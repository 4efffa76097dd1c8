import type { Rows } from '../collection/rows.js'
import type { Key } from '../keys.js'
import { KeyMap } from './key-map.js'

/** A number for each place of a collection, rising in its order. Only queries without `orderBy` need them. */
export class Ranks {
  /** Of the source's rows. Local inserts have theirs anyway. */
  #ranks = new KeyMap<number>()
  #highest = 0
  #rows: Rows

  constructor(rows: Rows) {
    this.#rows = rows
    for (const key of rows.keys()) this.place(key)
  }

  of(key: Key): number | undefined {
    return this.#rows.slotRank(key) ?? this.#ranks.get(key)
  }

  place(key: Key): void {
    this.forget(key)
    if (this.#rows.slotRank(key) === undefined) this.#ranks.add(key, ++this.#highest)
  }

  forget(key: Key): void {
    this.#ranks.delete(key)
  }

  /** After a reorder: the keys, in order, that must be placed anew. Ranks are kept for as long as they rise. */
  outOfPlace(): Key[] {
    const keys = this.#rows.keys().filter((key) => this.#rows.slotRank(key) === undefined)
    let last = 0
    const first = keys.findIndex((key) => last >= (last = this.#ranks.get(key) ?? 0))
    return first < 0 ? [] : keys.slice(first)
  }
}
