import type { Registration } from '../collection/registration.js'
import type { Registry } from '../collection/registry.js'
import type { DehydratedCollection } from './dehydrated-state.js'
import { plant } from './seed.js'

/** One collection's dehydrated rows, from `hydrate` until the moment when the collection can take them. */
export class Shipment {
  #registry: Registry

  constructor(
    readonly state: DehydratedCollection,
    registry: Registry,
  ) {
    this.#registry = registry
  }

  deliver(owner: Registration): void {
    const { table, feed, config, context } = owner
    this.#registry.waiting.delete(table.id)
    // Stored local state has its truth in the browser, of which no server knows.
    if (config.cache && !feed.adapter) return
    feed.hydrated = this

    const unload = (): void => {
      if (feed.hydrated === this && !context.stopped) owner.guard(() => plant(owner, this.state))
    }
    // This may be the middle of a render, where listeners must not be called.
    if (table.audience.size) queueMicrotask(unload)
    else unload()
  }
}
