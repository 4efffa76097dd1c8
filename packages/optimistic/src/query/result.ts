import { equal } from '../drafts/values.js'
import type { Key } from '../keys.js'
import { KeyMap } from './key-map.js'
import { GONE, type Compare, type Entry } from './operators/operator.js'
import type { Plan } from './plan.js'
import { reuseFields } from './reuse.js'
import { SortedList } from './sorted-list.js'

/** Whom a result works for. */
export interface ResultOwner {
  /** What listeners last saw of a key that has changed since. */
  told?(key: Key): Entry | undefined
  /** Called once the result shows the change. `old` stays as it is from here on. */
  changed(key: Key, old: Entry | undefined, entry: Entry | undefined): void
}

/**
 * The rows at the end of a pipeline, by key and in order. If a comparator throws, the two still agree.
 * It takes over the entries that it is given.
 */
export class Result {
  #entries = new KeyMap<Entry>()
  #list: SortedList
  #compare: Compare
  #makesRows: boolean
  #owner: ResultOwner

  constructor({ compare, makesRows }: Plan, owner: ResultOwner) {
    this.#list = new SortedList(compare, [])
    this.#compare = compare
    this.#makesRows = makesRows
    this.#owner = owner
  }

  get(key: Key): Entry | undefined {
    return this.#entries.get(key)
  }

  forEach(visit: (entry: Entry) => void): void {
    this.#list.forEach(visit)
  }

  rows(): unknown[] {
    const rows: unknown[] = []
    this.forEach(({ row }) => rows.push(row))
    return rows
  }

  apply(changes: readonly Entry[]): void {
    for (const change of changes) {
      const { key } = change
      const old = this.get(key)
      const entry = change.row === GONE ? undefined : this.#keep(change, old)
      if (entry === old) continue
      if (old && entry && !this.#compare(old, entry)) {
        // It stands where it stood, so the list need not be searched.
        const before = { ...old }
        this.#owner.changed(key, before, Object.assign(old, entry))
      } else {
        this.#list.replace(old, entry)
        this.#entries.delete(key)
        if (entry) this.#entries.add(key, entry)
        this.#owner.changed(key, old, entry)
      }
    }
  }

  /** Makes these, which name each key once, the whole result. */
  replace(loaded: readonly Entry[]): void {
    const [before, former] = [this.#entries, this.#list]
    const entries = loaded.map((entry) => this.#keep(entry, before.get(entry.key)))
    this.#list = new SortedList(this.#compare, entries)
    this.#entries = new KeyMap()
    for (const entry of entries) this.#entries.add(entry.key, entry)
    former.forEach((old) => this.get(old.key) ?? this.#owner.changed(old.key, old, undefined))
    for (const entry of entries) {
      const old = before.get(entry.key)
      if (old !== entry) this.#owner.changed(entry.key, old, entry)
    }
  }

  /** Whether the rows stand as they did when these keys had these entries. It must have the same keys as then. */
  standsAs(before: ReadonlyMap<Key, Entry | undefined>): boolean {
    const then = (entry: Entry): Entry => before.get(entry.key) ?? entry
    for (const [key, old] of before) {
      if (!old) continue
      const [previous, next] = this.#list.neighbours(this.get(key)!)
      if (previous && this.#compare(then(previous), old) > 0) return false
      if (next && this.#compare(old, then(next)) > 0) return false
    }
    return true
  }

  /** Rule Q4. Returns the old entry, if the new one has neither another row nor another place. */
  #keep(entry: Entry, old: Entry | undefined): Entry {
    // A read inside a transaction may have seen a value that did not last.
    const told = this.#owner.told?.(entry.key)
    if (told && equal(told.row, entry.row)) entry.row = told.row
    else if (old && equal(old.row, entry.row)) entry.row = old.row
    // The source's own rows are never copied.
    else if (old && this.#makesRows) entry.row = reuseFields(old.row, entry.row)
    return old && Object.is(old.row, entry.row) && !this.#compare(old, entry) ? old : entry
  }
}
