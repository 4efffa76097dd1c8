'use client'

import type { Collection, CollectionConfig, Key, RowStatus } from '@sanguine/optimistic'
import { useCallback } from './react.js'
import { fixedStore, type Store } from './store.js'
import { trackedView } from './tracked-view.js'
import { isCollection, useResolvedCollection } from './use-resolved-collection.js'
import { useSource } from './use-source.js'

/** What {@link useRow} returns. A component renders again only for the fields that it reads. */
export interface UseRowResult<T> {
  /** The row, unconfirmed changes included; `undefined` while the collection has none with that key. */
  readonly row: T | undefined
  /** Whether a write to the row is under way, or has failed. */
  readonly status: RowStatus
  /** Why the status is `'failed'`. */
  readonly error: unknown
}

const NO_ROW: UseRowResult<never> = Object.freeze({ row: undefined, status: 'synced', error: undefined })

/**
 * Follows one row, and keeps its collection's sync running. Changes to other rows cost the component nothing.
 * A temporary key goes on finding its row after the server has given it a real one. Without a collection or
 * a key the hook is off.
 *
 * @example
 * const { row, status } = useRow(todos, id)
 */
export function useRow<T = Record<string, unknown>, In = T>(
  source: CollectionConfig<T, In> | Collection<T, In> | null,
  key: Key | null | undefined,
): UseRowResult<T> {
  const collection = useResolvedCollection(source)
  const storeOf = useCallback(
    (shown?: Collection<T, In>) => (shown ? rowStore(shown, key!) : fixedStore<UseRowResult<T>>(NO_ROW)),
    [key],
  )
  return useSource(key == null ? undefined : collection, !isCollection(source), storeOf)
}

function rowStore<T, In>(collection: Collection<T, In>, key: Key): Store<UseRowResult<T>> {
  const readers = {
    row: () => collection.get(key),
    status: () => collection.statusOf(key),
    error: () => collection.failureOf(key)?.error,
  }
  const { snapshot } = trackedView<UseRowResult<T>>(NO_ROW, (field) => readers[field]())
  return { snapshot, subscribe: (onChange) => collection.subscribeRow(key, onChange), blank: NO_ROW }
}
