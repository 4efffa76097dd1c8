import type { TempIds } from './drafts/temp-ids.js'
import type { Notifier } from './notifier.js'
import type { Platform } from './platform.js'
import type { Codec } from './storage/codec.js'
import type { OutboxStore } from './storage/store.js'
import type { RetryOptions } from './transactions/retry-policy.js'
import type { Transaction } from './transactions/transaction.js'

/** Hears of failed transactions, and of errors that no caller can catch. */
export type ErrorHandler = (error: unknown, transaction?: Transaction) => void

/** The options of `createClient` and `configureDefaultClient`. */
export interface ClientOptions {
  /** The namespace for storage and tabs: one for each signed-in user. Default `'sanguine'`. */
  name?: string
  /** Default: a `TransactionStore` where there is IndexedDB, else a `MemoryStore`. */
  store?: OutboxStore
  codec?: Codec
  retry?: RetryOptions
  /** How long an accepted write waits for an echo that may still be on its way. Default 1000. */
  settleMs?: number
  /** Asked to register the collection or action of a stored transaction. May be async. */
  resolve?(kind: 'collection' | 'action', id: string): unknown
  /** Default: `console.error`. */
  onError?(error: unknown, transaction?: Transaction): void
}

/** What all parts of one client share. The default client's fields change when it is configured. */
export interface Context {
  readonly platform: Platform
  readonly notifier: Notifier
  readonly tempIds: TempIds
  options: ClientOptions
  name: string
  store: OutboxStore
  readonly settleMs: number
  /** Resolves when the stored outbox is loaded. */
  ready: Promise<void>
  /** Disposed or cleared. */
  readonly stopped: boolean
  /** Reads what other tabs have stored since the last look. */
  refresh(): Promise<void>
  /** Calls the handler, or else the client's, after the open batch. Never throws. */
  report(error: unknown, handler?: ErrorHandler, transaction?: Transaction): void
}
