'use client'

import { loadsOf, type Load } from '@sanguine/optimistic'
import { useProvidedClient } from './client-provider.js'
import { release } from './holds.js'
import { useEffect, useMemo, useSyncExternalStore } from './react.js'
import { hasDocument, subscribeToNothing, type Store } from './store.js'
import { suspend, suspendOnServer } from './suspend.js'
import { isShared, useHydrated, type OwnedSource } from './use-source.js'

/** `'broken'`: a function of the query has thrown. */
type Progress = 'waiting' | 'loaded' | 'broken'

/** Like `useSource`, but suspends until the source has loaded. */
export function useLoadedSource<S extends OwnedSource, View>(
  source: S | undefined,
  isFromConfig: boolean,
  storeOf: (source: S | undefined) => Store<View>,
): View {
  const provided = useProvidedClient()
  const isOnServer = useSyncExternalStore(
    subscribeToNothing,
    () => false,
    () => !hasDocument(),
  )
  const hydrated = useHydrated(source)
  const { shown, loads, store } = useMemo(() => {
    // The server may have waited for rows that it did not dehydrate. Then the browser's own must do.
    const shown = hydrated?.status === 'ready' ? hydrated : source
    return { shown, loads: source ? loadsOf(source) : [], store: storeOf(shown) }
  }, [storeOf, hydrated, source])

  const read = (): Progress => progressOf(shown, loads)
  const progress = useSyncExternalStore(shown?.subscribe ?? subscribeToNothing, read, () =>
    shown === source ? read() : 'loaded',
  )
  const view = useSyncExternalStore(store.subscribe, store.snapshot, store.snapshot)
  useEffect(() => loads.forEach(({ collection }) => release(collection)), [loads])

  if (isOnServer && source) suspendOnServer(loads, isShared(source, isFromConfig, provided))
  else if (progress === 'waiting') suspend(loads)
  if (progress === 'broken') throw shown?.error
  return view
}

function progressOf(source: OwnedSource | undefined, loads: readonly Load[]): Progress {
  if (loads.some(({ isLoaded }) => !isLoaded)) return 'waiting'
  const isOwnError =
    source?.status === 'error' && loads.every(({ collection }) => collection.status !== 'error')
  return isOwnError ? 'broken' : 'loaded'
}
