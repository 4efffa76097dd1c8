import type { Key } from '../../keys.js'

/** The `row` of an entry that takes its key out of the result. */
export const GONE = Symbol('gone')

/** What one key holds from now on. Entries never change. */
export interface Entry {
  readonly key: Key
  readonly row: unknown
  /** What it is sorted by, once a step has given the rows an order. */
  readonly order: unknown
}

/** A total order: zero only for entries of one key. */
export type Compare = (a: Entry, b: Entry) => number

/**
 * One step of a query.
 *
 * - It starts empty. The first result is a change like any other, which names each row once.
 * - An entry replaces whatever its key held. It may repeat that, or remove a key that held nothing. So no
 *   step needs another's old rows, or calls the app for them.
 * - Of two entries for one key the later counts, and the earlier is a removal.
 * - When `apply` runs, all that it reads is up to date. It gives the app's functions no row that is half way.
 * - Its work follows the entries that it gets and gives, times a logarithm at most.
 * - After it has thrown, it is not applied again.
 */
export interface Operator {
  /** From the changes of its input to those of its output. With none, it may still have news of a join. */
  apply(changes: readonly Entry[]): readonly Entry[]
  /** Lets go of what it watches. What it returns is given to its successor, if the query starts again. */
  close?(): unknown
}

export function removal(key: Key): Entry {
  return { key, row: GONE, order: undefined }
}
