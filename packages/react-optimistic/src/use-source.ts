'use client'

import { asHydrated, getDefaultClient, type Client, type Source } from '@sanguine/optimistic'
import { useProvidedClient } from './client-provider.js'
import { useMemo, useSyncExternalStore } from './react.js'
import { hasDocument, subscribeToNothing, type Store } from './store.js'

/** A collection or a live query. */
export type OwnedSource = Source<unknown> & { client: Client }

/** Follows the store that `storeOf` makes of a source. `isFromConfig`: the hook has registered the source itself. */
export function useSource<S extends OwnedSource, View>(
  source: S | undefined,
  isFromConfig: boolean,
  storeOf: (source: S | undefined) => Store<View>,
): View {
  const provided = useProvidedClient()
  const hydrated = useHydrated(source)
  const store = useMemo(() => storeOf(hydrated ?? source), [storeOf, hydrated, source])
  return useSyncExternalStore(store.subscribe, store.snapshot, () =>
    source && !hydrated && isShared(source, isFromConfig, provided) ? store.blank : store.snapshot(),
  )
}

/**
 * The source as the server rendered it, if this component began by hydrating and the client has the server's
 * state. It is kept after that render, as it goes live by itself and a change would only render again.
 */
export function useHydrated<S extends OwnedSource>(source: S | undefined): S | undefined {
  const { kept, take } = useMemo(() => {
    let view: S | undefined
    return {
      kept: () => view,
      take: () => (view ??= source && hasDocument() ? asHydrated(source) : undefined),
    }
  }, [source])
  return useSyncExternalStore(subscribeToNothing, kept, take)
}

/**
 * All of a server's requests share the default client, so its rows are left out of a server render, and of the
 * hydration that must match it, unless a provider names it.
 */
export function isShared(
  { client }: OwnedSource,
  isFromConfig: boolean,
  provided: Client | undefined,
): boolean {
  return isFromConfig ? !provided : client !== provided && client === getDefaultClient()
}
