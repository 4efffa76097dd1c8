'use client'

import { createClient, getDefaultClient, MemoryStore, type Client } from '@sanguine/optimistic'
import type { Context, ReactElement, ReactNode } from 'react'
import { createContext, createElement, useContext, useSyncExternalStore } from './react.js'
import { hasDocument, subscribeToNothing } from './store.js'

let context: Context<Client | undefined> | undefined

/** Made at its first use, as there are no contexts where server components run. */
const clientContext = (): Context<Client | undefined> =>
  (context ??= createContext<Client | undefined>(undefined))

/** The props of {@link ClientProvider}. */
export interface ClientProviderProps {
  /** The client for the hooks below. The provider neither creates nor disposes it. */
  client: Client
  children?: ReactNode
}

/**
 * Gives the hooks below it a client, in place of the default one.
 *
 * @example
 * <ClientProvider client={client}><App /></ClientProvider>
 */
export function ClientProvider({ client, children }: ClientProviderProps): ReactElement {
  return createElement(clientContext().Provider, { value: client }, children)
}

/**
 * The client of the nearest {@link ClientProvider}, or else the default one. On a server, where all requests
 * would share the default client, an empty, stopped one stands in for it.
 */
export function useClient(): Client {
  return useClientUnless(undefined)
}

/** Like `useClient`, but `own` comes first, so that its user does not bring the default client to life. */
export function useClientUnless(own: Client | undefined): Client {
  const provided = useProvidedClient()
  const chosen = own ?? provided
  return useSyncExternalStore(
    subscribeToNothing,
    () => chosen ?? getDefaultClient(),
    // React also asks for the server's value while it hydrates, and by then writes must reach the real client.
    () => chosen ?? (hasDocument() ? getDefaultClient() : createStandIn()),
  )
}

/** The client of the nearest provider, if there is one. */
export function useProvidedClient(): Client | undefined {
  return useContext(clientContext())
}

function createStandIn(): Client {
  const client = createClient({ store: new MemoryStore() })
  // A server render has no unmount, so the client must hold nothing open from the start.
  void client.dispose()
  return client
}
