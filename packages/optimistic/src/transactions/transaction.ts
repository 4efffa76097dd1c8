import type { Key } from '../keys.js'

/** The options of every write. */
export interface WriteOptions {
  /** Stored with the write, and handed to `persist`. */
  metadata?: Record<string, unknown>
  /** Shows the write now and sends it later: an undo window. `Infinity` waits for `commit()`. */
  delayMs?: number
  /** A delay that a further debounced update of the same row joins and restarts. */
  debounceMs?: number
}

/** What a transaction does to one row. */
export interface Mutation<T = Record<string, unknown>> {
  type: 'insert' | 'update' | 'delete'
  collectionId: string
  key: Key
  metadata?: Record<string, unknown>
  /** The row as the user saw it. */
  original?: T
  /** The row to send. Fixed when the transaction is first sent. */
  modified?: T
  /** Its changed top-level fields. A removed field is `undefined`. */
  changes: Partial<T>
}

/** `'pending'` until the first attempt, and `'persisting'` through retries and the wait for sync. */
export type TransactionState = 'pending' | 'persisting' | 'completed' | 'failed'

/** Why a transaction is not in flight. */
export type WaitingFor = 'delay' | 'turn' | 'retry' | 'network' | 'handler' | 'sync'

/** One write, from the call to the server's answer and its echo. `R` is what `persist` resolves with. */
export interface Transaction<R = unknown, T = Record<string, unknown>> {
  /** The same after a reload and in every tab. */
  readonly id: string
  readonly state: TransactionState
  readonly waitingFor?: WaitingFor
  readonly mutations: readonly Mutation<T>[]
  /** Set if an action made it. */
  readonly action?: { readonly name: string; readonly args: unknown }
  readonly metadata: Record<string, unknown>
  readonly createdAt: Date
  readonly attempts: number
  readonly error?: unknown
  /** What `persist` resolved with. In another tab, `undefined` if it could not be stored. */
  readonly result?: R
  /** True once it is on disk. False if, for now, it is held in memory only. */
  readonly saved: Promise<boolean>
  /** The server accepted it. Rejects with `error`, but never as an unhandled rejection. */
  readonly persisted: Promise<R>
  /** Accepted and, where there is an `awaitSync`, synced. Rejects like `persisted`. */
  readonly completed: Promise<void>
  /** Ends its delay. */
  commit(): void
  /** Rolls back and resolves true, if no request has left in any tab. With `force`, until it is accepted. */
  cancel(options?: { force?: boolean }): Promise<boolean>
  /** Writes a failed transaction's changes again, followed by those that failed because of it. */
  retry(): Transaction<R, T>
  /** Forgets a failed transaction. */
  dismiss(): void
  /** Calls back whenever the transaction changes. */
  subscribe(listener: () => void): () => void
}
