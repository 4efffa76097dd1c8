import type { Collection } from '../collection/collection.js'
import type { CollectionConfig } from '../collection/config.js'
import type { ClientOptions } from '../context.js'
import { detectPlatform } from '../platform.js'
import type { ActionConfig } from '../transactions/handlers.js'
import type { TransactionManager } from '../transactions/manager.js'
import type { Transaction, WriteOptions } from '../transactions/transaction.js'
import { Runtime } from './runtime.js'

/** Applies an action and queues it. */
export type Action<A, R> = (args: A, options?: WriteOptions) => Transaction<R>

/** Holds collections, actions and one outbox. Clients share nothing. Methods work when destructured. */
export interface Client {
  /** One instance for each id. A config given again replaces the handlers; a collection is returned as it is. */
  collection<T = Record<string, unknown>, In = T>(
    config: CollectionConfig<T, In> | Collection<T, In>,
  ): Collection<T, In>
  /** One function for each name. A config given again replaces the handlers. */
  action<A = void, R = unknown>(config: ActionConfig<A, R>): Action<A, R>
  /** Makes one transaction of all the writes, in collections that share a `mutationFn`. */
  transact(writes: () => void, options?: WriteOptions): Transaction
  readonly transactions: TransactionManager
  /** Resolves when the stored outbox is loaded. */
  readonly ready: Promise<void>
  /** Aborts requests and frees its claims, so the next client sends at once. Stored data stays. */
  dispose(): Promise<void>
  /** For signing out: stops the clients of this name in every tab, and erases its stored data. */
  clear(): Promise<void>
}

/**
 * @example
 * const client = createClient({ name: user.id })
 * const todos = client.collection({ id: 'todos', sync, mutationFn })
 */
export function createClient(options?: ClientOptions): Client {
  return new Runtime(detectPlatform(), options).client
}
