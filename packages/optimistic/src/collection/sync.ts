import type { Key } from '../keys.js'
import type { AwaitSyncContext } from '../transactions/handlers.js'
import type { Collection } from './collection.js'

/** `insert` upserts a whole row. `update` merges top-level fields. A `delete` of an unknown key does nothing. */
export interface SyncMessage<T> {
  type: 'insert' | 'update' | 'delete'
  /** Default: derived from `value`. */
  key?: Key
  value?: Partial<T>
}

/** What an adapter writes the source's rows with. */
export interface SyncParams<T> {
  collection: Collection<T>
  begin(): void
  write(message: SyncMessage<T>): void
  /** Between `begin` and `commit`: this commit replaces all rows. */
  truncate(): void
  /** Shows what was written, in one notification. The first makes the collection ready. */
  commit(options?: { cursor?: unknown }): void
  /** Sets the status to `'error'`, until the next commit. The rows stay. */
  fail(error: unknown): void
  /**
   * Calls `start` each time the collection comes into use (a listener, a preload or an open transaction),
   * and what it returns each time that ends. For work that should not go on until `gcTime`, such as polling.
   */
  whileInUse(start: () => () => void): void
  /** Names the fields that make a row's key, for a collection whose config has no `key`. Call it before writing rows. */
  keyBy(fields: readonly string[]): void
  /** The cursor that came with the rows the collection starts from, if any. */
  cursor: unknown
  /** Aborted when the collection stops its sync. */
  signal: AbortSignal
}

/** A sync adapter: the one writer of a collection's server state. */
export interface SyncConfig<T> {
  /** May return a function that stops it, or a promise, whose rejection counts as `fail`. */
  sync(params: SyncParams<T>): void | (() => void) | Promise<void>
  /** Resolves when the source holds an accepted write. `undefined` means "I can't tell". */
  awaitSync?(context: AwaitSyncContext): Promise<unknown> | undefined
}
