import { GONE, type Entry, type Operator } from './operator.js'

/** Notes on each entry what it is sorted by. Only a cut and the result put rows in order. */
export function orderBy(orderOf: (entry: Entry) => unknown): Operator {
  return {
    apply: (changes) =>
      changes.map((entry) =>
        entry.row === GONE ? entry : { key: entry.key, row: entry.row, order: orderOf(entry) },
      ),
  }
}
