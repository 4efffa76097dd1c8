import { GONE, removal, type Operator } from './operator.js'

/** Holds no rows. */
export function filter(test: (row: unknown) => unknown): Operator {
  let isFirst = true
  return {
    apply(changes) {
      const passed = []
      for (const entry of changes) {
        if (entry.row === GONE || test(entry.row)) passed.push(entry)
        else if (!isFirst) passed.push(removal(entry.key))
      }
      isFirst = false
      return passed
    },
  }
}
