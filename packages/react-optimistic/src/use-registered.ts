'use client'

import type { Client } from '@sanguine/optimistic'
import { useInsertionEffect, useMemo } from './react.js'

/**
 * Registers a config with `client`, and returns what the client made of it. An inline config is a new object
 * in every render, so `name` tells whether it still stands for the same thing.
 */
export function useRegistered<Registered>(
  client: Client,
  name: string | undefined,
  register: () => Registered,
): Registered {
  // New handlers take over at commit, ahead of other effects, and never from an update that React discards.
  useInsertionEffect(() => {
    register()
  })

  // eslint-disable-next-line react-hooks/exhaustive-deps -- `name` stands for `register`
  return useMemo(() => register(), [client, name])
}
