'use client'

import { getDefaultClient, type Collection, type CollectionConfig } from '@sanguine/optimistic'
import { useSyncExternalStore } from 'react'
import { useClientUnless, useProvidedClient } from './client-provider.js'
import type { Store } from './store.js'
import { useRegistered } from './use-registered.js'

/** The first argument of a hook on a collection. */
type CollectionSource<T, In> = CollectionConfig<T, In> | Collection<T, In> | null

/** The collection that `source` stands for. */
export function useResolvedCollection<T, In>(source: CollectionSource<T, In>): Collection<T, In> | undefined {
  const client = useClientUnless(isCollection(source) ? source.client : undefined)
  return useRegistered(client, source?.id, () => (source === null ? undefined : client.collection(source)))
}

/**
 * Follows a store of the rows of `source`. All of a server's requests share the default client, so its rows
 * are left out of a server render, and of the hydration that must match it, unless a provider names it.
 */
export function useCollectionStore<T, In, View>(source: CollectionSource<T, In>, store: Store<View>): View {
  const provided = useProvidedClient()
  return useSyncExternalStore(store.subscribe, store.snapshot, () => {
    const isShared = isCollection(source)
      ? source.client !== provided && source.client === getDefaultClient()
      : !provided
    return isShared ? store.blank : store.snapshot()
  })
}

function isCollection<T, In>(source: CollectionSource<T, In>): source is Collection<T, In> {
  return !!source && 'subscribeRow' in source
}
