import type { Row } from '../drafts/values.js'
import type { Key } from '../keys.js'

/** `'next'` follows the last insert at the start, so that rows inserted together keep their order. */
export type Position = 'start' | 'next' | 'end'

/** The place of a local insert. */
interface Slot {
  key: Key
  row?: Row
  /** Orders the slots. Negative at the start; at the end, above the number of any row of the source. */
  rank: number
  /** The source has the row too. */
  anchored?: boolean
}

/** Hears of each change as it is made. Only a collection that a query reads has one. */
export interface RowsObserver {
  /** The key's row is about to change. */
  changing(key: Key): void
  /** The key has taken a slot, or else takes the last place among the source's rows. */
  placed(key: Key): void
  /** The source's rows may stand in another order. */
  reordered(): void
}

const RANKS_PER_GROUP = 2 ** 24

/**
 * The visible rows, in order: inserts at the start, the source's rows, inserts at the end.
 * A key may keep its place while it shows no row, as under a pending delete.
 */
export class Rows {
  observer: RowsObserver | undefined
  #body = new Map<Key, Row | undefined>()
  #slots = new Map<Key, Slot>()
  #start = new Set<Slot>()
  #end = new Set<Slot>()
  #groups = 1
  #startRank = -RANKS_PER_GROUP
  #endRank = 2 ** 52
  #size = 0

  get size(): number {
    return this.#size
  }

  get #places(): number {
    return this.#body.size + this.#slots.size
  }

  get(key: Key): Row | undefined {
    return this.#body.get(key) ?? this.#slots.get(key)?.row
  }

  hasPlace(key: Key): boolean {
    return this.#body.has(key) || this.#slots.has(key)
  }

  slotRank(key: Key): number | undefined {
    return this.#slots.get(key)?.rank
  }

  /** Shows the row in the key's place, or else after the source's rows. Returns the row it replaces. */
  set(key: Key, row: Row | undefined): Row | undefined {
    this.observer?.changing(key)
    if (this.observer && !this.hasPlace(key)) this.observer.placed(key)
    const slot = this.#slots.get(key)
    const previous = slot ? slot.row : this.#body.get(key)
    if (slot) slot.row = row
    else this.#body.set(key, row)
    this.#size += +!!row - +!!previous
    return previous
  }

  /** Gives a local insert a place, unless its key has one. */
  place(key: Key, position?: Position): void {
    if (this.hasPlace(key)) return
    const isLast = !position || position === 'end'
    // At the start, later groups come first.
    if (position === 'start') this.#startRank = -++this.#groups * RANKS_PER_GROUP
    const slot = { key, rank: isLast ? ++this.#endRank : ++this.#startRank }
    this.#slots.set(key, slot)
    ;(isLast ? this.#end : this.#start).add(slot)
    this.observer?.placed(key)
  }

  /** Moves an insert at the end behind all others. */
  requeue(key: Key): void {
    const slot = this.#slots.get(key)
    if (!slot || !this.#end.delete(slot)) return
    slot.rank = ++this.#endRank
    this.#end.add(slot)
    this.observer?.placed(key)
  }

  /** The source now has this key. It joins the source's rows as soon as that does not move it. */
  anchor(key: Key): void {
    const slot = this.#slots.get(key)
    if (!slot || slot.anchored) return
    slot.anchored = true
    this.#mergeAnchored()
  }

  remove(key: Key): void {
    this.observer?.changing(key)
    if (this.get(key)) this.#size--
    const slot = this.#slots.get(key)
    if (!slot) return void this.#body.delete(key)
    this.#free(slot)
    this.#mergeAnchored()
  }

  /** Hands a place, and its row, to another key. */
  move(from: Key, to: Key): void {
    if (!this.hasPlace(from)) return
    this.observer?.changing(from)
    this.remove(to)
    const slot = this.#slots.get(from)
    if (slot) {
      this.#slots.delete(from)
      this.#slots.set((slot.key = to), slot)
    } else {
      // Rare: the server changed the key of a row that the source already had.
      this.#body = new Map([...this.#body].map(([key, row]) => [key === from ? to : key, row]))
    }
    this.observer?.placed(to)
    if (!slot) this.observer?.reordered()
  }

  /** Takes over the Map, when there are no rows yet. */
  fill(rows: Map<Key, Row>): void {
    if (this.observer) for (const key of rows.keys()) this.observer.placed(key)
    this.#body = rows
    this.#size = rows.size
  }

  /** Makes these keys, in this order, the source's rows. */
  reorder(keys: Iterable<Key>): void {
    const body = new Map<Key, Row | undefined>()
    for (const key of keys) {
      body.set(key, this.get(key))
      const slot = this.#slots.get(key)
      if (slot) this.#free(slot)
    }
    // What is left over is a pending insert that the source has dropped.
    for (const [key, row] of this.#body) if (!body.has(key)) body.set(key, row)
    this.#body = body
    this.observer?.reordered()
  }

  /** Every key with a place, in order, whether it shows a row or not. */
  keys(): Key[] {
    return this.#list(this.#body.keys(), (slot) => slot.key)
  }

  values(): Row[] {
    const rows = this.#list(this.#body.values(), (slot) => slot.row)
    return (this.#places === this.#size ? rows : rows.filter(Boolean)) as Row[]
  }

  forEach(visit: (row: Row, key: Key) => void): void {
    for (const { row, key } of this.#first()) if (row) visit(row, key)
    this.#body.forEach((row, key) => row && visit(row, key))
    for (const { row, key } of this.#end) if (row) visit(row, key)
  }

  #list<V>(body: Iterable<V>, pick: (slot: Slot) => V): V[] {
    const list = [...body]
    return this.#slots.size
      ? this.#first()
          .map(pick)
          .concat(list, [...this.#end].map(pick))
      : list
  }

  #first(): Slot[] {
    return [...this.#start].sort((a, b) => a.rank - b.rank)
  }

  #mergeAnchored(): void {
    for (const slot of this.#end) {
      if (!slot.anchored) break
      this.#free(slot)
      this.#body.set(slot.key, slot.row)
      this.observer?.placed(slot.key)
    }
  }

  #free(slot: Slot): void {
    this.#slots.delete(slot.key)
    this.#start.delete(slot)
    this.#end.delete(slot)
  }
}
