import { equal, type Row } from '../drafts/values.js'
import type { Key } from '../keys.js'
import { Rows } from './rows.js'
import type { Change } from './source.js'

interface Snapshots {
  data?: readonly Row[]
  state?: ReadonlyMap<Key, Row>
}

/** The visible rows, their snapshots, and the net change since listeners were last told. */
export class View {
  #rows = new Rows()
  #snapshots: Snapshots | undefined
  /** Set from the first change until `drain`. */
  #open: OpenChange | undefined

  /** For live queries to read and observe, and for what moves no visible row. */
  get rows(): Rows {
    return this.#rows
  }

  get size(): number {
    return this.#rows.size
  }

  get data(): readonly Row[] {
    return ((this.#snapshots ??= {}).data ??= this.#rows.values())
  }

  get state(): ReadonlyMap<Key, Row> {
    return ((this.#snapshots ??= {}).state ??= this.#buildState())
  }

  get(key: Key): Row | undefined {
    return this.#rows.get(key)
  }

  hasPlace(key: Key): boolean {
    return this.#rows.hasPlace(key)
  }

  keys(): Key[] {
    return this.#rows.keys()
  }

  set(key: Key, row: Row | undefined): void {
    const open = this.#begin()
    // Deleted and written again: it may be equal, but it stands elsewhere.
    if (open.removed?.has(key)) open.reordered = true
    const previous = this.#rows.set(key, row)
    if (open.before && !open.before.has(key)) open.before.set(key, previous)
  }

  remove(key: Key): void {
    if (!this.hasPlace(key)) return
    const open = this.#track(key)
    if (open.before?.get(key)) (open.removed ??= new Set()).add(key)
    this.#rows.remove(key)
  }

  requeue(key: Key): void {
    this.#begin()
    this.#rows.requeue(key)
  }

  move(from: Key, to: Key): void {
    this.#track(from)
    ;(this.#track(to).moves ??= []).push([from, to])
    this.#rows.move(from, to)
  }

  /** Takes over the Map, if it is empty and listeners have seen it so. Answers whether it has. */
  fill(rows: Map<Key, Row>): boolean {
    if (this.#begin().before || this.size) return false
    this.#rows.fill(rows)
    return true
  }

  reorder(keys: Iterable<Key>): void {
    const open = this.#begin()
    const before = this.#rows.values()
    this.#rows.reorder(keys)
    open.reordered ||= this.#rows.values().some((row, index) => row !== before[index])
  }

  /**
   * Ends the open change: `undefined` if it came to nothing. A row with its old content gets its old
   * identity back. Without `wanted`, the list may be left empty.
   */
  drain(wanted: boolean): Change<Row>[] | undefined {
    const open = this.#open
    if (!open) return undefined
    const changes = open.before ? this.#compare(open.before, open.moves) : wanted ? this.#allAsInserts() : []
    const changed = open.before ? changes.length || open.reordered : this.size
    this.#open = undefined
    this.#snapshots = changed ? undefined : open.snapshots
    return changed ? changes : undefined
  }

  #compare(before: Map<Key, Row | undefined>, moves: OpenChange['moves'] = []): Change<Row>[] {
    const changes: Change<Row>[] = []
    for (const [previousKey, key] of moves) {
      const [previous, value] = [before.get(previousKey), this.get(key)]
      if (!previous || !value || before.get(key) || this.get(previousKey)) continue
      changes.push({ type: 'update', key, value, previous, previousKey })
      before.delete(previousKey)
      before.delete(key)
    }
    before.forEach((previous, key) => {
      const value = this.get(key)
      if (value === previous) return
      if (!previous) changes.push({ type: 'insert', key, value })
      else if (!value) changes.push({ type: 'delete', key, previous })
      else if (equal(previous, value)) this.#rows.set(key, previous)
      else changes.push({ type: 'update', key, value, previous })
    })
    return changes
  }

  #allAsInserts(): Change<Row>[] {
    const changes: Change<Row>[] = []
    this.#rows.forEach((value, key) => changes.push({ type: 'insert', key, value }))
    return changes
  }

  #buildState(): Map<Key, Row> {
    const state = new Map<Key, Row>()
    this.#rows.forEach((row, key) => state.set(key, row))
    return state
  }

  #begin(): OpenChange {
    this.#open ??= { snapshots: this.#snapshots, before: this.size ? new Map() : undefined }
    this.#snapshots = undefined
    return this.#open
  }

  #track(key: Key): OpenChange {
    const open = this.#begin()
    if (open.before && !open.before.has(key)) open.before.set(key, this.get(key))
    return open
  }
}

interface OpenChange {
  /** Those from before the change, which hold again if it comes to nothing. */
  snapshots: Snapshots | undefined
  /** What listeners last saw of each touched key. Not kept from an empty view, so a first load is cheap. */
  before: Map<Key, Row | undefined> | undefined
  moves?: [from: Key, to: Key][]
  removed?: Set<Key>
  reordered?: boolean
}
