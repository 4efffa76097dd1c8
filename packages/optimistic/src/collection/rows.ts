import type { Row } from '../drafts/values.js'
import type { Key } from '../keys.js'

/** `'next'` follows the last insert at the start, so that rows inserted together keep their order. */
export type Position = 'start' | 'next' | 'end'

/** The place of a local insert. */
interface Slot {
  key: Key
  row?: Row
  /** At the start, later groups come first. */
  group: number
  /** The source has the row too. */
  anchored?: boolean
}

/**
 * The visible rows, in order: inserts at the start, the source's rows, inserts at the end.
 * A key may keep its place while it shows no row, as under a pending delete.
 */
export class Rows {
  #body = new Map<Key, Row | undefined>()
  #slots = new Map<Key, Slot>()
  #start = new Set<Slot>()
  #end = new Set<Slot>()
  #groups = 0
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

  /** Shows the row in the key's place, or else after the source's rows. Returns the row it replaces. */
  set(key: Key, row: Row | undefined): Row | undefined {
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
    const slot = { key, group: position === 'start' ? ++this.#groups : this.#groups }
    this.#slots.set(key, slot)
    ;(!position || position === 'end' ? this.#end : this.#start).add(slot)
  }

  /** Moves an insert at the end behind all others. */
  requeue(key: Key): void {
    const slot = this.#slots.get(key)
    if (slot && this.#end.delete(slot)) this.#end.add(slot)
  }

  /** The source now has this key. It joins the source's rows as soon as that does not move it. */
  anchor(key: Key): void {
    const slot = this.#slots.get(key)
    if (!slot || slot.anchored) return
    slot.anchored = true
    this.#mergeAnchored()
  }

  remove(key: Key): void {
    if (this.get(key)) this.#size--
    const slot = this.#slots.get(key)
    if (!slot) return void this.#body.delete(key)
    this.#free(slot)
    this.#mergeAnchored()
  }

  /** Hands a place, and its row, to another key. */
  move(from: Key, to: Key): void {
    if (!this.hasPlace(from)) return
    this.remove(to)
    const slot = this.#slots.get(from)
    if (slot) {
      this.#slots.delete(from)
      this.#slots.set((slot.key = to), slot)
    } else {
      // Rare: the server changed the key of a row that the source already had.
      this.#body = new Map([...this.#body].map(([key, row]) => [key === from ? to : key, row]))
    }
  }

  /** Takes over the Map, when there are no rows yet. */
  fill(rows: Map<Key, Row>): void {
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
    return [...this.#start].sort((a, b) => b.group - a.group)
  }

  #mergeAnchored(): void {
    for (const slot of this.#end) {
      if (!slot.anchored) break
      this.#free(slot)
      this.#body.set(slot.key, slot.row)
    }
  }

  #free(slot: Slot): void {
    this.#slots.delete(slot.key)
    this.#start.delete(slot)
    this.#end.delete(slot)
  }
}
