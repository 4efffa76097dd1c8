import type { Key } from '../keys.js'
import type { Compare } from './operators/operator.js'

/** How one `orderBy` compares its values. */
export interface Criterion {
  sign: 1 | -1
  compare: (a: unknown, b: unknown) => number
}

const NUMBER = 1
const STRING = 3
const DATE = 4
const OTHER = 6

/** Values of different kinds stand in this order. NaN follows the numbers, and an invalid Date the Dates. */
function kindOf(value: unknown): number {
  if (typeof value === 'number') return value === value ? NUMBER : NUMBER + 1
  if (typeof value === 'string') return STRING
  if (typeof value === 'bigint') return NUMBER
  if (typeof value === 'boolean') return 0
  if (value instanceof Date) return isNaN(value.getTime()) ? DATE + 1 : DATE
  return OTHER
}

/** Rule Q2, for values that are not null or undefined. */
export function compareValues(a: unknown, b: unknown): number {
  if (a === b) return 0
  const gap =
    typeof a === 'number' && typeof b === 'number'
      ? a - b
      : a instanceof Date && b instanceof Date && a.getTime() - b.getTime()
  if (gap) return gap
  const kind = kindOf(a)
  const difference = kind - kindOf(b)
  if (difference || kind >= DATE) return difference
  return (a as number) < (b as number) ? -1 : (a as number) > (b as number) ? 1 : 0
}

/** `1` and `1n` are two keys, so one of them must come first. */
function compareKeys(a: Key, b: Key): number {
  if (typeof a === typeof b) return a < b ? -1 : +(a > b)
  return compareValues(a, b) || +(typeof a === 'bigint') - +(typeof b === 'bigint')
}

/**
 * Compares entries by the criteria, then by key. With one criterion an entry's `order` is its value, and with
 * more, the pair of the order by the earlier ones and the last value.
 */
export function comparing(criteria: readonly Criterion[]): Compare {
  const compare = criteria.map(nullsLast).reduce((earlier, last) => (a, b) => {
    return earlier((a as Pair)[0], (b as Pair)[0]) || last((a as Pair)[1], (b as Pair)[1])
  })
  return (a, b) => (a.order === b.order ? 0 : compare(a.order, b.order)) || compareKeys(a.key, b.key)
}

type Pair = [earlier: unknown, last: unknown]

function nullsLast({ sign, compare }: Criterion): Criterion['compare'] {
  return (a, b) => (a == null || b == null ? +(a == null) - +(b == null) : sign * compare(a, b))
}

export const ascending = comparing([{ sign: 1, compare: compareValues }])
