import type { Client, Collection } from '@sanguine/optimistic'

/** Long enough for React to get from the end of a load to the commit. */
export const GRACE_MS = 5000

interface Holds {
  releases: Map<Collection, () => void>
  loading: number
  timer?: ReturnType<typeof setTimeout>
}

const holdsByClient = new WeakMap<Client, Holds>()

/**
 * Keeps a collection's rows for a suspended component, which cannot subscribe yet. With a short `gcTime` they
 * would be gone before it commits. It may wait for several loads in turn, so all holds last past the last.
 */
export function hold(collection: Collection, load: Promise<void>): void {
  const holds: Holds = holdsByClient.get(collection.client) ?? { releases: new Map(), loading: 0 }
  holdsByClient.set(collection.client, holds)
  const { releases } = holds
  if (!releases.has(collection)) releases.set(collection, collection.subscribe(ignore))
  holds.loading++
  clearTimeout(holds.timer)
  void load.then(() => {
    if (--holds.loading || !releases.size) return
    holds.timer = setTimeout(() => [...releases.keys()].forEach(release), GRACE_MS)
  })
}

/** A component has subscribed, or none will. */
export function release(collection: Collection): void {
  const holds = holdsByClient.get(collection.client)
  holds?.releases.get(collection)?.()
  holds?.releases.delete(collection)
  if (!holds?.releases.size) clearTimeout(holds?.timer)
}

function ignore(): void {}
