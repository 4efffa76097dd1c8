import { GONE, type Operator } from './operator.js'

/** Holds no rows. The result sees to it that equal ones keep their identity. */
export function select(project: (row: unknown) => unknown): Operator {
  return {
    apply: (changes) =>
      changes.map((entry) =>
        entry.row === GONE ? entry : { key: entry.key, row: project(entry.row), order: entry.order },
      ),
  }
}
