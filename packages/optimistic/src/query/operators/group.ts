import { setField, type Row } from '../../drafts/values.js'
import { SanguineError } from '../../errors.js'
import { isKey, type Key } from '../../keys.js'
import type { Accumulator, Aggregate } from '../aggregates.js'
import { isScalar, reader, tokenOf } from '../fields.js'
import { KeyMap } from '../key-map.js'
import { GONE, type Stage } from './operator.js'

interface Group {
  readonly key: Key
  readonly value: unknown
  readonly accumulators: Accumulator[]
  size: number
  isStale: boolean
}

/** The key of the one row of `aggregate`. */
const ONLY_KEY = 0

/** One row for each value of the field, in the order of the values. Without a field, always exactly one. */
export function group(field: string | undefined, aggregates: readonly [string, Aggregate][]): Stage {
  const read = field ? reader(field) : () => ONLY_KEY

  return (next) => {
    const groups = new Map<unknown, Group>()
    const groupOf = new KeyMap<Group>()
    let stale: Group[] = []

    function groupFor(value: unknown): Group {
      if (!isScalar(value)) {
        throw new SanguineError(
          `groupBy("${field}") met a value that is not a primitive or a Date. Select one to group by first.`,
        )
      }
      // Zero and minus zero are one group, whichever comes first.
      if (value === 0) value = 0
      const token = tokenOf(value)
      const key = isKey(token) ? token : `\0${String(token)}`
      let group = groups.get(key)
      if (!group) {
        const accumulators = aggregates.map(([, { start }]) => start())
        groups.set(key, (group = { key, value, accumulators, size: 0, isStale: false }))
      }
      return group
    }

    function resize(group: Group, growth: number): void {
      group.size += growth
      if (!group.isStale) stale.push(group)
      group.isStale = true
    }

    function pass(group: Group): void {
      const { key, value, accumulators, size } = group
      group.isStale = false
      if (field && !size) {
        groups.delete(key)
        return next(key, GONE)
      }
      const row: Row = field ? { [field]: value } : {}
      aggregates.forEach(([name], at) => setField(row, name, accumulators[at]!.value(size)))
      next(key, row, value)
    }

    if (!field) resize(groupFor(ONLY_KEY), 0)
    return {
      push(key, row) {
        const old = groupOf.delete(key)
        if (old) {
          resize(old, -1)
          for (const accumulator of old.accumulators) accumulator.remove(key)
        }
        if (row === GONE) return
        const value = read(row)
        const group = groups.get(value) ?? groupFor(value)
        resize(group, 1)
        for (const accumulator of group.accumulators) accumulator.add(key, row)
        groupOf.add(key, group)
      },
      flush() {
        stale.forEach(pass)
        stale = []
      },
    }
  }
}
