export { createClient, type Action, type Client } from './client/client.js'
export {
  configureDefaultClient,
  createAction,
  createCollection,
  getDefaultClient,
  preloadCollection,
  transact,
} from './client/default-client.js'
export type { Collection, InsertOptions } from './collection/collection.js'
export { defineCollection, type CollectionConfig } from './collection/config.js'
export type { Change, Source, SourceStatus } from './collection/source.js'
export type { RowStatus } from './collection/statuses.js'
export type { SyncConfig, SyncMessage, SyncParams } from './collection/sync.js'
export type { ClientOptions } from './context.js'
export {
  CancelledError,
  DependencyError,
  DuplicateKeyError,
  HttpError,
  NonRetriableError,
  RetriableError,
  RowNotFoundError,
  SanguineError,
  SchemaValidationError,
  StorageError,
  SyncError,
  type ErrorCode,
} from './errors.js'
export { ensureOk } from './http.js'
export { asHydrated } from './hydration/as-hydrated.js'
export { dehydrate } from './hydration/dehydrate.js'
export type { DehydratedState } from './hydration/dehydrated-state.js'
export { hydrate } from './hydration/hydrate.js'
export { loadsOf, type Load } from './hydration/loads.js'
export { isTempId, tempId, tempNumber, type Key } from './keys.js'
export type { Codec } from './storage/codec.js'
export { MemoryStore } from './storage/memory-store.js'
export type { OutboxStore, StoredEntry, StoreWrites } from './storage/store.js'
export { TransactionStore } from './storage/transaction-store.js'
export {
  defineAction,
  type ActionConfig,
  type AwaitSyncContext,
  type MutationFn,
  type PersistContext,
} from './transactions/handlers.js'
export { TransactionManager, type SyncStatus } from './transactions/manager.js'
export type { RetryOptions } from './transactions/retry-policy.js'
export type {
  Mutation,
  Transaction,
  TransactionState,
  WaitingFor,
  WriteOptions,
} from './transactions/transaction.js'
