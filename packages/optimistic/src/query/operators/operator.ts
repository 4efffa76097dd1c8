import type { Key } from '../../keys.js'

/** In place of a row: the key holds nothing. */
export const GONE = Symbol()

/** Is told what a key holds from now on. `order` is what the row is sorted by, once a step has given it one. */
export type Sink = (key: Key, row: unknown, order?: unknown) => void

/** What a sink was told, for those that keep it. */
export interface Entry {
  key: Key
  row: unknown
  order?: unknown
}

/** A total order: zero only for entries of one key. */
export type Compare = (a: Entry, b: Entry) => number

/**
 * One step of a query. Rows pass through one at a time, so only a step that needs a row keeps it. A round is
 * some calls of `push`, then one of `flush`, which comes after that of every earlier step.
 *
 * - The first round is the load. It names each key once, and none as `GONE`.
 * - Later, a row replaces whatever its key held. It may repeat that, or remove a key that held nothing. So no
 *   step needs another's old rows, or calls the app for them.
 * - In a round, all that it reads is up to date. It passes on no row that is half way.
 * - Its work follows the rows that it gets and gives, times a logarithm at most.
 * - After a throw, it gets no further round.
 */
export interface Operator {
  push: Sink
  /** Passes on what it has held back, and the news of a join. */
  flush?(): void
  /** Lets go of what it watches. */
  close?(): void
}

/** What an operator knows of its pipeline, which makes new operators for each load. */
export interface Host {
  readonly isLoading: boolean
  /** Asks for a round. */
  wake(): void
}

/** Makes an operator that passes its output to `next`. */
export type Stage = (next: Sink, host: Host) => Operator
