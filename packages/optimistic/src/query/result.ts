import type { Key } from '../keys.js'
import { GONE, type Compare, type Entry } from './operators/operator.js'
import { SortedList } from './sorted-list.js'

/** Whom a result works for. */
export interface ResultOwner {
  /** The row to keep for a key that held `old`: an equal one that was handed out before, or else the new one. */
  keep(entry: Entry, old: Entry | undefined): unknown
  /** Called once the result shows the change. */
  changed(key: Key, old: Entry | undefined, entry: Entry | undefined): void
}

/** Past this share of the rows, sorting anew beats moving each. */
const BULK_SHARE = 1 / 4

/** The rows at the end of a pipeline, by key and in order. If a comparator throws, the two still agree. */
export class Result {
  #entries = new Map<Key, Entry>()
  #list: SortedList
  #compare: Compare
  #owner: ResultOwner

  constructor(compare: Compare, owner: ResultOwner) {
    this.#list = new SortedList(compare, [])
    this.#compare = compare
    this.#owner = owner
  }

  get entries(): ReadonlyMap<Key, Entry> {
    return this.#entries
  }

  rows(): unknown[] {
    return this.#list.rows()
  }

  apply(changes: readonly Entry[]): void {
    if (changes.length > 16 + this.#entries.size * BULK_SHARE) return this.replace(changes, this.#entries)
    for (const change of changes) {
      const { key } = change
      const old = this.#entries.get(key)
      const entry = this.#next(change, old)
      if (entry === old) continue
      this.#list.replace(old, entry)
      if (entry) this.#entries.set(key, entry)
      else this.#entries.delete(key)
      this.#owner.changed(key, old, entry)
    }
  }

  /** Makes the result what these changes make of `base`, or of nothing. */
  replace(changes: readonly Entry[], base?: ReadonlyMap<Key, Entry>): void {
    const before = this.#entries
    const after = new Map(base)
    for (const change of changes) {
      const entry = this.#next(change, before.get(change.key))
      if (entry) after.set(entry.key, entry)
      else after.delete(change.key)
    }
    this.#list = new SortedList(this.#compare, [...after.values()])
    this.#entries = after
    before.forEach((old, key) => after.has(key) || this.#owner.changed(key, old, undefined))
    after.forEach((entry, key) => {
      const old = before.get(key)
      if (old !== entry) this.#owner.changed(key, old, entry)
    })
  }

  /** Whether the rows stand as they did when these keys had these entries. It must have the same keys as then. */
  standsAs(before: ReadonlyMap<Key, Entry | undefined>): boolean {
    const then = (entry: Entry): Entry => before.get(entry.key) ?? entry
    for (const [key, old] of before) {
      if (!old) continue
      const [previous, next] = this.#list.neighbours(this.#entries.get(key)!)
      if (previous && this.#compare(then(previous), old) > 0) return false
      if (next && this.#compare(old, then(next)) > 0) return false
    }
    return true
  }

  #next(change: Entry, old: Entry | undefined): Entry | undefined {
    if (change.row === GONE) return undefined
    const row = this.#owner.keep(change, old)
    if (old && Object.is(row, old.row) && isSameOrder(change.order, old.order)) return old
    return row === change.row ? change : { key: change.key, row, order: change.order }
  }
}

function isSameOrder(a: unknown, b: unknown): boolean {
  if (!Array.isArray(a) || !Array.isArray(b)) return Object.is(a, b)
  return a === b || (a.length === 2 && b.length === 2 && Object.is(a[1], b[1]) && isSameOrder(a[0], b[0]))
}
