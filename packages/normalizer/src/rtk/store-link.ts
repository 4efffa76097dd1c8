import type { MiddlewareAPI, UnknownAction } from '@reduxjs/toolkit'
import { CachedQuery } from '../cached-query.js'
import type { Graph } from '../graph.js'
import { covers } from '../merge.js'
import type { Normalizer } from '../normalizer.js'

/** What the middleware uses of an API from `createApi`. */
export interface QueryApi {
  readonly reducerPath: string
  readonly endpoints: object
  readonly util: { readonly patchQueryData: (endpointName: never, arg: never, patches: never) => unknown }
}

/** Whether to leave a query or a mutation out. */
export type Skip = (endpointName: string, arg: unknown) => boolean

/** One of `state[reducerPath].queries`. */
interface Entry {
  endpointName: string
  originalArgs: unknown
  status: 'uninitialized' | 'pending' | 'fulfilled' | 'rejected'
  requestId?: string
  data?: unknown
}

/** The action of a request that has succeeded. */
interface Fulfilled {
  type: string
  payload: unknown
  meta: {
    requestId: string
    arg: Pick<Entry, 'endpointName' | 'originalArgs'> & {
      queryCacheKey: string
      direction?: 'forward' | 'backward'
    }
  }
}

type Entries = Record<string, Entry | undefined>
type Endpoints = Record<string, { select(arg: unknown): (state: unknown) => Partial<Entry> }>

/**
 * Keeps one store's queries in step with the collections. It goes by the state, not by the actions, so that
 * every way of changing the cache counts: patches, upserts, rehydration, expiry and a reset.
 */
export class StoreLink {
  #seen: Entries = {}
  #followed = new Map<string, CachedQuery>()
  /** Responses on their way to the reducer. */
  #responses = new Map<string, Fulfilled>()
  #isAfterMutation = false

  constructor(
    private readonly graph: Graph,
    private readonly normalizer: Pick<Normalizer, 'write'>,
    private readonly api: QueryApi,
    private readonly store: MiddlewareAPI,
    private readonly skip: Skip,
  ) {}

  /** Call it before the action goes on. A mutation's result is then older than the refetches that it causes. */
  expect(given: unknown): void {
    const action = given as Fulfilled
    const { reducerPath } = this.api
    if (action?.type === `${reducerPath}/executeQuery/fulfilled`) {
      this.#responses.set(action.meta.arg.queryCacheKey, action)
      queueMicrotask(() => this.#responses.delete(action.meta.arg.queryCacheKey))
    } else if (action?.type === `${reducerPath}/executeMutation/fulfilled`) {
      this.#isAfterMutation = true
      queueMicrotask(() => (this.#isAfterMutation = false))
      const { endpointName, originalArgs } = action.meta.arg
      if (!this.skip(endpointName, originalArgs)) this.normalizer.write(action.payload)
    }
  }

  catchUp(): void {
    const [before, now] = [this.#seen, this.#entries]
    if (before === now) return
    this.#seen = now
    this.graph.batch(() => {
      for (const key in now) {
        if (now[key] !== before[key]) this.graph.guard(() => this.#update(key, before[key]))
      }
      for (const key of this.#followed.keys()) if (!this.#entries[key]) this.#stop(key)
    })
  }

  get #entries(): Entries {
    const state = this.store.getState() as Record<string, { queries: Entries } | undefined>
    return state[this.api.reducerPath]?.queries ?? {}
  }

  #update(key: string, before: Entry | undefined): void {
    // Read afresh, as a collection's listener may have dispatched since.
    const entry = this.#entries[key]
    if (!entry || this.skip(entry.endpointName, entry.originalArgs)) return this.#stop(key)
    const cached = this.#followed.get(key) ?? this.#start(key)
    const response = this.#responses.get(key)
    if (entry.status === 'pending' && entry.requestId !== before?.requestId) this.#begin(key, cached, entry)

    if (entry.status === 'fulfilled' && response && response.meta.requestId === entry.requestId) {
      this.#responses.delete(key)
      const { direction } = response.meta.arg
      // The data is not the response where the endpoint has a `merge`.
      if (direction || covers(response.payload, entry.data)) cached.fetched(entry.data, direction)
      else cached.edited(entry.data, response.payload)
    } else {
      if (entry.status !== 'pending') cached.fetchEnded()
      if (cached.isBehind) cached.edited(entry.data)
    }
  }

  #begin(key: string, cached: CachedQuery, { requestId }: Entry): void {
    if (!this.#isAfterMutation) return cached.fetchBegan()
    // The mutation has invalidated the query, and its `accept()` is still to come: this fetch is the newer.
    cached.fetchEnded()
    setTimeout(() => {
      const entry = this.#entries[key]
      if (entry?.status === 'pending' && entry.requestId === requestId) this.#followed.get(key)?.fetchBegan()
    })
  }

  #start(key: string): CachedQuery {
    const { api, store } = this
    const cached = new CachedQuery(this.graph, {
      read: () => this.#entries[key]?.data,
      write: (value) => {
        const { endpointName, originalArgs } = this.#entries[key]!
        const patches = [{ op: 'replace', path: [], value }]
        const patch = api.util.patchQueryData(endpointName as never, originalArgs as never, patches as never)
        store.dispatch(patch as UnknownAction)
      },
      isNamedBy: ([endpointName, arg]) => {
        const entry = this.#entries[key]
        if (!entry || entry.endpointName !== endpointName) return false
        // Only the endpoint knows which arguments share a cache entry.
        const named = (api.endpoints as Endpoints)[entry.endpointName]!.select(arg)(store.getState())
        return named.status !== 'uninitialized' && named.originalArgs === entry.originalArgs
      },
    })
    this.#followed.set(key, cached)
    return cached
  }

  #stop(key: string): void {
    const cached = this.#followed.get(key)
    this.#followed.delete(key)
    cached?.dispose()
  }
}
