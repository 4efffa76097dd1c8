import type { Client } from '../client/client.js'
import type { Row } from '../drafts/values.js'
import type { Key } from '../keys.js'
import type { Cancel } from '../platform.js'
import type { Transaction, WriteOptions } from '../transactions/transaction.js'
import type { CollectionConfig } from './config.js'
import type { Registration } from './registration.js'
import type { Source } from './source.js'
import type { RowStatus } from './statuses.js'
import type { SyncConfig, SyncMessage } from './sync.js'
import { createWrites, keyOfTarget, type Transact } from './writes.js'

/** The options of `insert`. */
export interface InsertOptions extends WriteOptions {
  /** One key for each row, in place of the key that the row's fields give. */
  key?: Key | readonly Key[]
  /** Default `'end'`. */
  position?: 'start' | 'end'
}

/**
 * The source's rows, with the app's unconfirmed writes over them. Methods work when destructured.
 * Each write is visible before it returns, and is all or nothing.
 *
 * @example
 * todos.update(todo, (draft) => { draft.done = true })
 */
export interface Collection<T = unknown, In = T> extends Source<T> {
  readonly id: string
  readonly size: number
  readonly client: Client
  /** The adapter that it runs: that of its first config. */
  readonly sync: SyncConfig<T> | undefined
  /** The rows by key. Like `data`, a snapshot that is built when read. */
  readonly state: ReadonlyMap<Key, T>
  /** The row's key now. A row object from an earlier render works too. */
  keyOf(row: T): Key
  /** A key for rendering, which stays the same when a temporary key becomes real. */
  stableKey(row: T): Key
  statusOf(target: T | Key): RowStatus
  /** The failed transaction that makes the row `'failed'`, to retry or dismiss. */
  failureOf(target: T | Key): Transaction | undefined
  /** Starts the sync, and calls back when this row's value or status changes. */
  subscribeRow(key: Key, listener: () => void): () => void
  insert(rows: In | readonly In[], options?: InsertOptions): Transaction
  update(targets: readonly (T | Key)[], recipe: (drafts: T[]) => void): Transaction
  update(targets: readonly (T | Key)[], options: WriteOptions, recipe: (drafts: T[]) => void): Transaction
  update(target: T | Key, recipe: (draft: T) => void): Transaction
  update(target: T | Key, options: WriteOptions, recipe: (draft: T) => void): Transaction
  updateWhere(predicate: (row: T) => boolean, recipe: (draft: T) => void): Transaction
  updateWhere(predicate: (row: T) => boolean, options: WriteOptions, recipe: (draft: T) => void): Transaction
  delete(targets: T | Key | readonly (T | Key)[], options?: WriteOptions): Transaction
  deleteWhere(predicate: (row: T) => boolean, options?: WriteOptions): Transaction
  /** One source commit from outside an adapter, such as a WebSocket event. */
  receive(messages: readonly SyncMessage<T>[]): void
}

/** The inside of each collection, for live queries. */
export const registrations = new WeakMap<object, Registration>()

export function isCollection(given: CollectionConfig | Collection): given is Collection {
  return !!given && 'subscribeRow' in given
}

export function createFacade(owner: Registration, client: Client, transact: Transact): Collection<Row> {
  const { table, feed, intake, context } = owner
  const keyOf = (target: unknown): Key => keyOfTarget(table, target)

  function listen(add: () => Cancel): Cancel {
    const remove = add()
    feed.use()
    return () => {
      remove()
      feed.review()
    }
  }

  const collection: Collection<Row> = {
    id: table.id,
    client,
    sync: feed.adapter,
    get data() {
      return table.view.data
    },
    get state() {
      return table.view.state
    },
    get size() {
      return table.view.size
    },
    get status() {
      return feed.status
    },
    get error() {
      return feed.error
    },
    get: (key) => table.view.get(key) ?? table.view.get(table.resolve(key)),
    keyOf,
    stableKey: (row) => table.stableKey(keyOf(row)),
    statusOf: (target) => table.statuses.of(keyOf(target)),
    failureOf: (target) => table.statuses.failureOf(keyOf(target)),
    subscribe: (listener) => listen(() => table.audience.add(listener)),
    subscribeRow: (key, listener) => listen(() => table.audience.addForRow(key, listener)),
    preload: () => feed.preload(),
    receive(messages) {
      const checked = messages.map((message) => intake.check(message))
      if (!context.stopped) context.notifier.batch(() => intake.apply(checked, 'merge'))
    },
    ...createWrites(owner, transact),
  }
  registrations.set(collection, owner)
  return collection
}
