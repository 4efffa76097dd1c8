import type { Key } from '../../keys.js'
import { GONE, type Stage } from './operator.js'

/** Says what each row is sorted by. Only a cut and the result put rows in order. */
export function orderBy(orderOf: (row: unknown, key: Key, order: unknown) => unknown): Stage {
  return (next) => ({
    push: (key, row, order) => next(key, row, row === GONE ? order : orderOf(row, key, order)),
  })
}
