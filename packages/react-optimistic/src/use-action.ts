'use client'

import type { Action, ActionConfig } from '@sanguine/optimistic'
import { useClient } from './client-provider.js'
import { useRegistered } from './use-registered.js'

/**
 * Registers an action, and returns the function that runs it. The config may be inline: the function keeps
 * its identity for as long as the `name` does, and calls the handlers of the latest render.
 *
 * @example
 * const closeProject = useAction(closeProjectConfig)
 * <button onClick={() => closeProject({ id })}>Close</button>
 */
export function useAction<A = void, R = unknown>(config: ActionConfig<A, R>): Action<A, R> {
  const client = useClient()
  return useRegistered(client, config.name, () => client.action(config))
}
