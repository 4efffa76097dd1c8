import type { Client } from '../client/client.js'
import { runtimeOf } from '../client/runtime-of.js'
import { hydrations } from './as-hydrated.js'
import {
  checkCollection,
  checkState,
  isFresher,
  type DehydratedCollection,
  type DehydratedState,
} from './dehydrated-state.js'
import { Shipment } from './shipment.js'
import { Twins } from './twins.js'

/** The newest that each client has seen, by id. They outlive the rows, so that a state counts only once. */
const newestAges = new WeakMap<Client, Map<string, DehydratedCollection['age']>>()

/**
 * Starts a client's collections from the rows that `dehydrate` gave, whether they are registered yet or not.
 * Each is then ready, and its sync resumes from the cursor at its first use. Newer rows are never replaced.
 * It may be called during a render, and with the same state again.
 *
 * @example
 * hydrate(client, state)
 * hydrateRoot(root, <ClientProvider client={client}><App /></ClientProvider>)
 */
export function hydrate(client: Client, state: DehydratedState): void {
  const { registry, stopped } = runtimeOf(client, 'hydrate')
  checkState(state)
  const ages = newestAges.get(client) ?? new Map<string, DehydratedCollection['age']>()
  newestAges.set(client, ages)
  // A state that was taken before has the very same age, and a render need not pay to check its rows again.
  const unseen = [...state.collections].filter((each) => !each?.age || ages.get(each.id) !== each.age)
  unseen.forEach(checkCollection)
  if (!stopped && !hydrations.has(client)) hydrations.set(client, new Twins())

  for (const collection of unseen) {
    const { id, age } = collection
    if (!isFresher(age, ages.get(id))) continue
    ages.set(id, age)
    if (stopped) continue
    const shipment = new Shipment(collection, registry)
    const owner = registry.collections.get(id)
    if (owner) shipment.deliver(owner)
    else registry.waiting.set(id, shipment)
  }
}

/** For a client that is used again by the next test: it takes any state anew. */
export function forgetHydration(client: Client): void {
  newestAges.delete(client)
  hydrations.delete(client)
}
