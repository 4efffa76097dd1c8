import { GONE, type Stage } from './operator.js'

/** Holds no rows. The result sees to it that equal ones keep their identity. */
export function select(project: (row: unknown) => unknown): Stage {
  return (next) => ({
    push: (key, row, order) => next(key, row === GONE ? row : project(row), order),
  })
}
