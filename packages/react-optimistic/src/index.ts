export { ClientProvider, useClient, type ClientProviderProps } from './client-provider.js'
export { useAction } from './use-action.js'
export { useCollection, type UseCollectionResult } from './use-collection.js'
export { useLiveQuery, type UseLiveQueryResult } from './use-live-query.js'
export { useRow, type UseRowResult } from './use-row.js'
export { useSyncStatus } from './use-sync-status.js'
export { useTransaction, type UseTransactionResult } from './use-transaction.js'
export { useTransactions } from './use-transactions.js'

// The core, so that an app needs one import.
export {
  CancelledError,
  configureDefaultClient,
  createAction,
  createClient,
  createCollection,
  defineAction,
  defineCollection,
  DependencyError,
  DuplicateKeyError,
  ensureOk,
  getDefaultClient,
  HttpError,
  isTempId,
  MemoryStore,
  NonRetriableError,
  preloadCollection,
  RetriableError,
  RowNotFoundError,
  SanguineError,
  SchemaValidationError,
  StorageError,
  SyncError,
  tempId,
  tempNumber,
  transact,
  TransactionManager,
  TransactionStore,
} from '@sanguine/optimistic'
export type {
  Action,
  ActionConfig,
  AwaitSyncContext,
  Change,
  Client,
  ClientOptions,
  Codec,
  Collection,
  CollectionConfig,
  ErrorCode,
  InsertOptions,
  Key,
  Mutation,
  MutationFn,
  OutboxStore,
  PersistContext,
  RetryOptions,
  RowStatus,
  Source,
  SourceStatus,
  StoredEntry,
  StoreWrites,
  SyncConfig,
  SyncMessage,
  SyncParams,
  SyncStatus,
  Transaction,
  TransactionState,
  WaitingFor,
  WriteOptions,
} from '@sanguine/optimistic'
export { avg, count, max, min, query, sum } from '@sanguine/optimistic/query'
export type { Aggregate, LiveQuery, Query } from '@sanguine/optimistic/query'
