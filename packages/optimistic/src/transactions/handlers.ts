import type { Client } from '../client/client.js'
import type { Collection } from '../collection/collection.js'
import type { Mutation, Transaction } from './transaction.js'

/** `'global'` waits for all earlier transactions. `'row'` waits only for those that it depends on. */
export type Order = 'global' | 'row'

interface RequestContext {
  /** Starts at 1. */
  attempt: number
  /** Aborted at the attempt's timeout, by a forced cancel, and when the client stops. */
  signal: AbortSignal
  /** The same on every attempt, in every tab and after a reload. The server must apply each key once. */
  idempotencyKey: string
}

/** What a `mutationFn` is called with. */
export interface PersistContext<T> extends RequestContext {
  transaction: Transaction<unknown, T>
  collection: Collection<T>
}

/** What an `awaitSync` is called with. */
export interface AwaitSyncContext {
  transaction: Transaction
  collection: Collection
  persistResult: unknown
  /** The mutations that `persistResult` answers, by position: one run's, with per-operation handlers. */
  mutations: readonly Mutation[]
  signal: AbortSignal
}

/**
 * Sends a collection's transactions: whole through `persist`, or through one call for each run of same-type
 * mutations. Either may resolve with `{ confirmed: rows }`, the server's version of each row, by position.
 */
export type MutationFn<T> =
  | {
      persist(context: PersistContext<T>): Promise<unknown>
      awaitSync?(context: AwaitSyncContext): Promise<unknown>
    }
  | {
      insert?(rows: T[], context: PersistContext<T>): Promise<unknown>
      update?(rows: T[], context: PersistContext<T>): Promise<unknown>
      delete?(rows: T[], context: PersistContext<T>): Promise<unknown>
      awaitSync?(context: AwaitSyncContext): Promise<unknown>
    }

/** What an action's `persist` is called with. */
export interface ActionContext<A> extends RequestContext {
  args: A
  transaction: Transaction
}

/** A named, durable transaction over any collections. The server gets the intent, not the rows. */
export interface ActionConfig<A = void, R = unknown> {
  /** Names the action in storage and across tabs. */
  name: string
  /** Makes the optimistic writes. It runs once, and not again after a reload. */
  apply(args: A, client: Client): void
  persist(context: ActionContext<A>): Promise<R>
  /** Default: that of each touched collection's source. */
  awaitSync?(context: {
    args: A
    transaction: Transaction
    persistResult: R
    signal: AbortSignal
  }): Promise<unknown>
  order?: Order
}

/** Returns its argument, typed, for use with any client. */
export function defineAction<A = void, R = unknown>(config: ActionConfig<A, R>): ActionConfig<A, R> {
  return config
}
