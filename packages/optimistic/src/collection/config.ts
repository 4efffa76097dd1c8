import type { StandardSchemaV1 } from '@standard-schema/spec'
import { SanguineError, where } from '../errors.js'
import type { KeyOption } from '../keys.js'
import type { MutationFn, Order } from '../transactions/handlers.js'
import type { Transaction } from '../transactions/transaction.js'
import type { SyncConfig } from './sync.js'

/** Describes a collection. `T` is a row, and `In` what `insert` takes; a schema gives both. */
export interface CollectionConfig<T = Record<string, unknown>, In = T> {
  /** Names the collection in storage and across tabs. Put a source's parameters in it. */
  id: string
  /** Without one, the collection is ready at once. */
  sync?: SyncConfig<T>
  /** Without one, a synced collection is writable only in actions, and any other is local state. */
  mutationFn?: MutationFn<T>
  /** Inserts store its output. Updates are checked, never transformed. */
  schema?: StandardSchemaV1<In, T>
  /** Checks updated rows in place of `schema`. */
  updateSchema?: StandardSchemaV1
  /** Passes the source's rows and confirmed rows through `schema` too. */
  parseSynced?: boolean
  /** Default: the field `id`, or else a generated key. */
  key?: KeyOption<T>
  /** Default `'global'`. */
  order?: Order
  /** Stores the source's rows and cursor, for a start with no network. A new version drops them. */
  cache?: { version: number }
  /** How long the rows stay after the last listener has left. Default 5 minutes. */
  gcTime?: number
  /** Takes the place of the client's, for this collection. */
  onError?(error: unknown, transaction?: Transaction): void
}

/** Returns its argument, typed, for use with any client. */
export function defineCollection<T = Record<string, unknown>, In = T>(
  config: CollectionConfig<T, In>,
): CollectionConfig<T, In> {
  return config
}

export function checkConfig(config: CollectionConfig): void {
  if (typeof config?.id !== 'string' || !config.id) {
    throw new SanguineError(`A collection's config needs an id, such as { id: 'todos' }.`)
  }
  const { id, sync, mutationFn, schema, cache, order = 'global', gcTime = 0 } = config
  const need = (met: unknown, what: string): void => {
    if (!met) throw new SanguineError(`${where(id)}: ${what}.`)
  }
  need(!sync || typeof sync.sync === 'function', 'sync must be an object with a sync function')
  need(
    !mutationFn || typeof mutationFn === 'object',
    'mutationFn must be { persist } or { insert, update, delete }',
  )
  need(!schema || schema['~standard'], 'schema must be a Standard Schema')
  need(!cache || typeof cache.version === 'number', 'cache needs a version number')
  need(order === 'global' || order === 'row', `order must be 'global' or 'row'`)
  need(gcTime >= 0, 'gcTime must be 0 or more')
}
