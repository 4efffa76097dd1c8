import { setField, type Row } from '../../drafts/values.js'
import { SanguineError } from '../../errors.js'
import { isKey, type Key } from '../../keys.js'
import type { Accumulator, Aggregate } from '../aggregates.js'
import { isScalar, reader, tokenOf } from '../fields.js'
import { GONE, removal, type Entry, type Operator } from './operator.js'

interface Totals {
  readonly key: Key
  readonly value: unknown
  readonly accumulators: Accumulator[]
  size: number
}

/** The key of the one row of `aggregate`. */
const ONLY_KEY = 0

/** One row for each value of the field, in the order of the values. Without a field, always exactly one. */
export class Group implements Operator {
  #groups = new Map<Key, Totals>()
  #groupOf = new Map<Key, Totals>()
  #stale = new Set<Totals>()
  #field: string | undefined
  #read: ((row: unknown) => unknown) | undefined
  #aggregates: readonly (readonly [name: string, aggregate: Aggregate])[]

  constructor(field: string | undefined, aggregates: readonly (readonly [string, Aggregate])[]) {
    this.#field = field
    this.#aggregates = aggregates
    if (field === undefined) this.#stale.add(this.#create(ONLY_KEY, undefined))
    else this.#read = reader(field)
  }

  apply(changes: readonly Entry[]): readonly Entry[] {
    for (const { key, row } of changes) {
      const old = this.#groupOf.get(key)
      if (old) {
        old.size--
        for (const accumulator of old.accumulators) accumulator.remove(key)
        this.#stale.add(old)
      }
      if (row === GONE) this.#groupOf.delete(key)
      else {
        const group = this.#groupFor(row)
        group.size++
        for (const accumulator of group.accumulators) accumulator.add(key, row)
        this.#groupOf.set(key, group)
        this.#stale.add(group)
      }
    }
    const output = [...this.#stale].map((group) => this.#entryOf(group))
    this.#stale.clear()
    return output
  }

  #groupFor(row: unknown): Totals {
    const value = this.#read ? this.#read(row) : ONLY_KEY
    if (!isScalar(value)) {
      throw new SanguineError(
        `groupBy("${this.#field}") met a value that is not a primitive or a Date. Select one to group by first.`,
      )
    }
    const token = tokenOf(value)
    const key = isKey(token) ? token : `\0${String(token)}`
    // Zero and minus zero are one group, whichever comes first.
    return this.#groups.get(key) ?? (value === 0 ? this.#create(0, 0) : this.#create(key, value))
  }

  #create(key: Key, value: unknown): Totals {
    const group = { key, value, size: 0, accumulators: this.#aggregates.map(([, { start }]) => start()) }
    this.#groups.set(key, group)
    return group
  }

  #entryOf({ key, value, size, accumulators }: Totals): Entry {
    const row: Row = {}
    if (this.#field !== undefined) {
      if (!size) {
        this.#groups.delete(key)
        return removal(key)
      }
      setField(row, this.#field, value)
    }
    this.#aggregates.forEach(([name], at) => setField(row, name, accumulators[at]!.value(size)))
    return { key, row, order: value }
  }
}
