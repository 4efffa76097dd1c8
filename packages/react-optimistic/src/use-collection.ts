'use client'

import {
  SanguineError,
  type Collection,
  type CollectionConfig,
  type Key,
  type SourceStatus,
} from '@sanguine/optimistic'
import { fixedStore, type Store } from './store.js'
import { trackedView } from './tracked-view.js'
import { isCollection, useResolvedCollection } from './use-resolved-collection.js'
import { useSource } from './use-source.js'

/** What {@link useCollection} returns. A component renders again only for the fields that it reads. */
export interface UseCollectionResult<T, In = T, Handle = Collection<T, In>> {
  /** The rows in order, unconfirmed changes included. */
  readonly data: readonly T[]
  /** The same rows by key. */
  readonly state: ReadonlyMap<Key, T>
  /** `'loading'` from the first render until the source answers; `'idle'` only while the hook is off. */
  readonly status: SourceStatus
  /** Why the status is `'error'`. */
  readonly error: unknown
  /** Adds rows. Like `update` and `delete`, it keeps its identity between renders. */
  readonly insert: Collection<T, In>['insert']
  /** Edits rows through drafts. */
  readonly update: Collection<T, In>['update']
  /** Removes rows. */
  readonly delete: Collection<T, In>['delete']
  /**
   * The collection itself. Anything can be read through it, such as `size` or `statusOf(row)`, so a component
   * that takes it renders on each of its changes. `useClient().collection(config)` gives it without that.
   */
  readonly collection: Handle
}

/**
 * Reads and writes a collection, and keeps its sync running while the component is mounted. The config may be
 * inline: its `id` names the collection, and the handlers of the latest render are the ones called.
 *
 * @example
 * const { data, insert, update } = useCollection({ id: 'todos', schema, sync, mutationFn })
 * update(data[0], (draft) => { draft.done = true })
 */
export function useCollection<T = Record<string, unknown>, In = T>(
  source: CollectionConfig<T, In> | Collection<T, In>,
): UseCollectionResult<T, In>
/** With `null` the hook is off: it has no rows and no collection, its status is `'idle'`, and writes throw. */
export function useCollection<T = Record<string, unknown>, In = T>(
  source: CollectionConfig<T, In> | Collection<T, In> | null,
): UseCollectionResult<T, In, Collection<T, In> | undefined>
export function useCollection<T, In>(
  source: CollectionConfig<T, In> | Collection<T, In> | null,
): Result<T, In> {
  return useSource(useResolvedCollection(source), !isCollection(source), collectionStore<T, In>)
}

type Result<T, In> = UseCollectionResult<T, In, Collection<T, In> | undefined>

export function collectionStore<T, In>(collection: Collection<T, In> | undefined): Store<Result<T, In>> {
  const blank: Result<T, In> = {
    data: [],
    state: new Map(),
    // React subscribes, which starts the sync, only after the first paint. That paint must not say "no rows".
    status: collection ? 'loading' : 'idle',
    error: undefined,
    insert: collection?.insert ?? refuseWrite,
    update: collection?.update ?? refuseWrite,
    delete: collection?.delete ?? refuseWrite,
    collection,
  }
  if (!collection) return fixedStore(blank)
  const view = trackedView(blank, (field) =>
    field === 'collection' || (field === 'status' && collection.status === 'idle')
      ? blank[field]
      : collection[field],
  )
  return {
    snapshot: view.snapshot,
    subscribe(onChange) {
      const changed = (): void => {
        view.expire('collection')
        onChange()
      }
      const unsubscribe = collection.subscribe(changed)
      // What was read through `collection` cannot be compared, and may have changed since the render.
      changed()
      return unsubscribe
    },
    blank,
  }
}

function refuseWrite(): never {
  throw new SanguineError(
    'useCollection was given null, so there is no collection to write to. Pass it a config or a collection first.',
  )
}
