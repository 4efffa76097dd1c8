'use client'

import type { Collection, CollectionConfig } from '@sanguine/optimistic'
import { useClientUnless } from './client-provider.js'
import { useRegistered } from './use-registered.js'

/** The first argument of a hook on a collection. */
type CollectionSource<T, In> = CollectionConfig<T, In> | Collection<T, In> | null

/** The collection that `source` stands for. */
export function useResolvedCollection<T, In>(source: CollectionSource<T, In>): Collection<T, In> | undefined {
  const client = useClientUnless(isCollection(source) ? source.client : undefined)
  return useRegistered(client, source?.id, () => (source === null ? undefined : client.collection(source)))
}

export function isCollection<T, In>(source: CollectionSource<T, In>): source is Collection<T, In> {
  return !!source && 'subscribeRow' in source
}
