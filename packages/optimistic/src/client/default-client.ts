import type { Collection } from '../collection/collection.js'
import type { CollectionConfig } from '../collection/config.js'
import type { ClientOptions } from '../context.js'
import { detectPlatform } from '../platform.js'
import type { ActionConfig } from '../transactions/handlers.js'
import type { Transaction, WriteOptions } from '../transactions/transaction.js'
import type { Action, Client } from './client.js'
import { Runtime } from './runtime.js'

let runtime: Runtime | undefined

/** The client behind `createCollection`, `createAction` and `transact`. Always the same object. */
export function getDefaultClient(): Client {
  return (runtime ??= new Runtime(detectPlatform())).client
}

/**
 * Changes the given options of the default client. Under another name, or after `clear()` or `dispose()`,
 * its collections stay the same objects and restart empty.
 *
 * @example
 * configureDefaultClient({ name: user.id })
 */
export function configureDefaultClient(options: ClientOptions): void {
  if (runtime) runtime.configure(options)
  else runtime = new Runtime(detectPlatform(), options)
}

/**
 * The default client's collection with this id.
 *
 * @example
 * const todos = createCollection({ id: 'todos', schema, sync, mutationFn })
 */
export function createCollection<T = Record<string, unknown>, In = T>(
  config: CollectionConfig<T, In>,
): Collection<T, In> {
  return getDefaultClient().collection(config)
}

/** The default client's action with this name. */
export function createAction<A = void, R = unknown>(config: ActionConfig<A, R>): Action<A, R> {
  return getDefaultClient().action(config)
}

/** Makes one transaction of all the writes, on the default client. */
export function transact(writes: () => void, options?: WriteOptions): Transaction {
  return getDefaultClient().transact(writes, options)
}

/** Starts a collection's sync, and resolves when its first rows are there: for a route's loader. */
export async function preloadCollection<T = Record<string, unknown>, In = T>(
  source: CollectionConfig<T, In> | Collection<T, In>,
  client?: Client,
): Promise<void> {
  // A collection of another client must not bring the default one to life.
  const owner = client ?? (source as Partial<Collection<T, In>> | undefined)?.client ?? getDefaultClient()
  return owner.collection(source).preload()
}
