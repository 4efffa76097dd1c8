// The steps that hold no rows.
import type { Key } from '../../keys.js'
import { GONE, type Stage } from './operator.js'

export function filter(test: (row: unknown) => unknown): Stage {
  return (next, host) => ({
    push(key, row, order) {
      if (row === GONE || test(row)) next(key, row, order)
      else if (!host.isLoading) next(key, GONE)
    },
  })
}

/** The result sees to it that equal rows keep their identity. */
export function select(project: (row: unknown) => unknown): Stage {
  return (next) => ({
    push: (key, row, order) => next(key, row === GONE ? row : project(row), order),
  })
}

/** Says what each row is sorted by. Only a cut and the result put rows in order. */
export function orderBy(orderOf: (row: unknown, key: Key, order: unknown) => unknown): Stage {
  return (next) => ({
    push: (key, row, order) => next(key, row, row === GONE ? order : orderOf(row, key, order)),
  })
}
