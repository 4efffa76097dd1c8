export { ClientProvider, useClient, type ClientProviderProps } from './client-provider.js'
export { useAction } from './use-action.js'
export { useCollection, type UseCollectionResult } from './use-collection.js'
export { useLiveQuery, type UseLiveQueryResult } from './use-live-query.js'
export { useRow, type UseRowResult } from './use-row.js'
export { useSuspenseCollection } from './use-suspense-collection.js'
export { useSuspenseLiveQuery } from './use-suspense-live-query.js'
export { useSyncStatus } from './use-sync-status.js'
export { useTransaction, type UseTransactionResult } from './use-transaction.js'
export { useTransactions } from './use-transactions.js'

// The core, so that an app needs one import.
export {
  asHydrated,
  CancelledError,
  configureDefaultClient,
  createAction,
  createClient,
  createCollection,
  defineAction,
  defineCollection,
  dehydrate,
  DependencyError,
  DuplicateKeyError,
  ensureOk,
  getDefaultClient,
  HttpError,
  hydrate,
  isTempId,
  loadsOf,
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
  DehydratedState,
  ErrorCode,
  InsertOptions,
  Key,
  Load,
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
