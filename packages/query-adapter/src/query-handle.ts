import { SanguineError } from '@sanguine/optimistic'
import {
  QueryObserver,
  type DefaultedQueryObserverOptions,
  type Query,
  type QueryCacheNotifyEvent,
  type QueryClient,
  type QueryObserverOptions,
} from '@tanstack/query-core'

/** The options that say when to fetch. The others say what the rows are, so they belong to the collection's id. */
const TIMING_OPTIONS = [
  'enabled',
  'staleTime',
  'refetchInterval',
  'refetchIntervalInBackground',
  'refetchOnMount',
  'refetchOnReconnect',
  'refetchOnWindowFocus',
] as const

export type TimingOptions = Pick<QueryObserverOptions, (typeof TIMING_OPTIONS)[number]>

type Observe = (queryClient: QueryClient, options: QueryObserverOptions) => QueryObserver

/** With no event, the change is one that the cache does not know of. */
type Listener = (event?: QueryCacheNotifyEvent) => void

/**
 * One query of a QueryClient. It goes by the query's hash, because the cache may drop a query and build
 * another for the same key. Making a handle has no effect, so an inline config can make one on every render.
 */
export class QueryHandle {
  #queryClient: QueryClient
  #observe: Observe
  #given: QueryObserverOptions
  #defaulted: DefaultedQueryObserverOptions | undefined
  #mounts = new Set<QueryObserver>()
  #listeners = new Set<Listener>()

  constructor(
    caller: string,
    given: { queryClient: QueryClient; queryKey: unknown },
    observe: Observe = (queryClient, options) => new QueryObserver(queryClient, options),
  ) {
    if (typeof given?.queryClient?.getQueryCache !== 'function') {
      throw new SanguineError(`${caller} needs a queryClient, as in { queryClient, queryKey, queryFn }.`)
    }
    if (!Array.isArray(given.queryKey)) {
      throw new SanguineError(`${caller} needs a queryKey that is an array, such as ['todos'].`)
    }
    const { queryClient, ...options } = given
    this.#queryClient = queryClient
    this.#observe = observe
    this.#given = options as QueryObserverOptions
  }

  /** With the client's defaults, which an app may set after it has declared its collections. */
  get options(): DefaultedQueryObserverOptions {
    return (this.#defaulted ??= this.#queryClient.defaultQueryOptions(this.#given))
  }

  /** `undefined` while the cache has no such query. */
  get query(): Query | undefined {
    return this.#queryClient.getQueryCache().get(this.options.queryHash)
  }

  /** No fetch is in flight, or waiting for the network. */
  get isIdle(): boolean {
    return (this.query?.state.fetchStatus ?? 'idle') === 'idle'
  }

  get isEnabled(): boolean {
    const { enabled } = this.options
    return (typeof enabled === 'function' ? enabled(this.observer().getCurrentQuery()) : enabled) !== false
  }

  /** An observer to fetch through. It is not mounted, so it starts nothing by itself. */
  observer(): QueryObserver {
    return this.#observe(this.#queryClient, this.#observerOptions)
  }

  setOptions(changes: TimingOptions): void {
    const fixed = Object.keys(changes).find((name) => !(TIMING_OPTIONS as readonly string[]).includes(name))
    if (fixed) {
      throw new SanguineError(
        `setOptions cannot change "${fixed}", only ${TIMING_OPTIONS.join(', ')}. For other rows, use a collection with another id.`,
      )
    }
    this.#given = { ...this.#given, ...changes }
    this.#defaulted = undefined
    for (const observer of this.#mounts) observer.setOptions(this.#observerOptions)
    this.notify()
  }

  notify(): void {
    for (const listener of this.#listeners) listener()
  }

  /** Calls back, synchronously, when the query's state or the options change. It does not count as a mount. */
  subscribe(listener: Listener): () => void {
    const own: Listener = (event) => listener(event)
    this.#listeners.add(own)
    const unsubscribe = this.#queryClient.getQueryCache().subscribe((event) => {
      if (event.query.queryHash === this.options.queryHash && !event.type.startsWith('observer')) own(event)
    })
    return () => {
      this.#listeners.delete(own)
      unsubscribe()
    }
  }

  /** Does what mounting a `useQuery` does: fetches if stale, polls, and refetches on focus and reconnect. */
  mount(): () => void {
    const observer = this.observer()
    this.#mounts.add(observer)
    this.#queryClient.mount()
    // After `removeQueries`, a component finds the new query at its next render. A collection has no render.
    const rebind = (): unknown => this.#mounts.has(observer) && observer.setOptions(this.#observerOptions)
    const unwatch = this.subscribe((event) => event?.type === 'added' && queueMicrotask(rebind))
    const unsubscribe = observer.subscribe(() => {})
    return () => {
      if (!this.#mounts.delete(observer)) return
      unwatch()
      unsubscribe()
      this.#queryClient.unmount()
    }
  }

  /** The rows are selected straight from the cache, so the observer need not do it too. */
  get #observerOptions(): QueryObserverOptions {
    return { ...this.options, select: undefined, placeholderData: undefined }
  }
}
