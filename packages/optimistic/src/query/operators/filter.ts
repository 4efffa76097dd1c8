import { GONE, type Stage } from './operator.js'

/** Holds no rows. */
export function filter(test: (row: unknown) => unknown): Stage {
  return (next, host) => ({
    push(key, row, order) {
      if (row === GONE || test(row)) next(key, row, order)
      else if (!host.isLoading) next(key, GONE)
    },
  })
}
