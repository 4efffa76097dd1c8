import { SanguineError, type Collection, type SyncConfig, type SyncParams } from '@sanguine/optimistic'
import type { RefetchOptions } from '@tanstack/query-core'
import { Follower } from './follower.js'
import type { QueryHandle, TimingOptions } from './query-handle.js'
import type { Layout, Row } from './rows.js'

/** A sync adapter on a TanStack query, with that query's controls. Its functions work when destructured. */
export interface QuerySync<T> extends Pick<SyncConfig<T>, 'awaitSync'> {
  /** The collection calls this. Rows with no type fit any collection, and leave the typing to its schema. */
  sync(params: unknown extends T ? object : SyncParams<T>): () => void
  /** A request is in flight: the first load, a refetch or a page. */
  readonly isFetching: boolean
  /** A fetch is waiting for the network. */
  readonly isPaused: boolean
  /** Fetches now, even if the query is fresh or disabled. It rejects only with `throwOnError`. */
  refetch(options?: RefetchOptions): Promise<void>
  /** Changes when the query fetches: `enabled`, `staleTime`, and the `refetch…` options. The rest stay. */
  setOptions(options: TimingOptions): void
  /**
   * Calls back when the fetching or paging state may have changed. It does not put the collection in use.
   *
   * @example
   * const isFetching = useSyncExternalStore(query.subscribe, () => query.isFetching)
   */
  subscribe(listener: () => void): () => void
}

/** What the adapters of a plain and an infinite query have in common. */
export function createAdapter<T>(handle: QueryHandle, layout: Layout): QuerySync<T> {
  // One config may serve several clients, and they share nothing but the query.
  const followers = new WeakMap<object, Follower>()
  function followerOf(collection: object): Follower {
    let follower = followers.get(collection)
    if (!follower) {
      follower = new Follower(handle, layout, collection as Collection<Row>)
      followers.set(collection, follower)
    }
    return follower
  }

  const adapter: QuerySync<Row> = {
    sync: (params) => followerOf(params.collection).start(params),
    awaitSync: (context) => followerOf(context.collection).awaitSync(context),
    get isFetching() {
      return handle.query?.state.fetchStatus === 'fetching'
    },
    get isPaused() {
      return handle.query?.state.fetchStatus === 'paused'
    },
    async refetch(options) {
      const { cancelRefetch, throwOnError } = options ?? {}
      await handle.observer().refetch({ cancelRefetch, throwOnError })
    },
    setOptions: (options) => handle.setOptions(options),
    subscribe: (listener) =>
      handle.subscribe((event) => {
        // A query can be built during a render, and a listener must not be called then.
        if (event?.type === 'added') queueMicrotask(listener)
        else listener()
      }),
  }
  return adapter as unknown as QuerySync<T>
}

/** The collection's adapter, if it has this control. */
export function adapterWith<T, In>(control: string, collection: Collection<T, In>, maker: string): unknown {
  if (typeof collection?.preload !== 'function') {
    throw new SanguineError('Expected a collection. For a config, pass client.collection(config).')
  }
  if (collection.sync && control in collection.sync) return collection.sync
  throw new SanguineError(`Collection "${collection.id}": its sync was not made by ${maker}.`)
}
