'use client'

import type { Collection, CollectionConfig } from '@sanguine/optimistic'
import { collectionStore, type UseCollectionResult } from './use-collection.js'
import { useLoadedSource } from './use-loaded-source.js'
import { isCollection, useResolvedCollection } from './use-resolved-collection.js'

/**
 * Like `useCollection`, but suspends until the collection has loaded. If that fails, the error goes to the error
 * boundary, and a reset tries again. A later failure leaves the rows on the screen, and shows in `status`.
 *
 * @example
 * const { data, update } = useSuspenseCollection(todos)
 */
export function useSuspenseCollection<T = Record<string, unknown>, In = T>(
  source: CollectionConfig<T, In> | Collection<T, In>,
): UseCollectionResult<T, In>
/** With `null` the hook is off, and does not suspend. */
export function useSuspenseCollection<T = Record<string, unknown>, In = T>(
  source: CollectionConfig<T, In> | Collection<T, In> | null,
): UseCollectionResult<T, In, Collection<T, In> | undefined>
export function useSuspenseCollection<T, In>(
  source: CollectionConfig<T, In> | Collection<T, In> | null,
): UseCollectionResult<T, In, Collection<T, In> | undefined> {
  return useLoadedSource(useResolvedCollection(source), !isCollection(source), collectionStore<T, In>)
}
