import { Runtime } from '../client/runtime.js'
import { registrations, type Collection } from '../collection/collection.js'
import type { Registration } from '../collection/registration.js'
import type { Source } from '../collection/source.js'
import { equal } from '../drafts/values.js'
import { createLiveQuery, liveRelations } from '../query/live-query.js'
import { MemoryStore } from '../storage/memory-store.js'
import { firstView } from './first-view.js'
import { ownersOf } from './owners-of.js'
import { rebind } from './rebind.js'
import { plant } from './seed.js'
import type { Shipment } from './shipment.js'

interface Twin {
  owner: Registration
  /** The last comparison with the real collection, and what that had then. A list may ask once for each row. */
  compared?: { data: unknown; transactions: unknown; isSame: boolean }
}

/**
 * For each of a client's collections, a second one that holds the dehydrated rows and never changes. A part of
 * a page may hydrate long after the outbox and the source have changed the first.
 */
export class Twins {
  /** By shipment. A collection that has had none is its own key, and its twin has not loaded. */
  #twins = new WeakMap<object, Twin>()

  viewOf<S extends Source<unknown>>(source: S): S {
    const owners = ownersOf(source, 'asHydrated')
    if (owners.every((owner) => this.#isSame(owner))) return source

    const live = liveRelations.get(source)
    const twinOf = (owner: Registration): Registration => this.#of(owner).owner
    const view = firstView(
      source,
      live ? createLiveQuery(rebind(live, twinOf)) : twinOf(owners[0]!).collection,
    )
    if (live) liveRelations.set(view, live)
    else registrations.set(view, owners[0]!)
    return view
  }

  #of(owner: Registration): Twin {
    const shipment = owner.feed.hydrated as Shipment | undefined
    const twin = this.#twins.get(shipment ?? owner) ?? { owner: createTwin(owner, shipment) }
    this.#twins.set(shipment ?? owner, twin)
    return twin
  }

  #isSame(owner: Registration): boolean {
    const twin = this.#of(owner)
    const { id, status, data, client } = owner.collection
    if (status !== twin.owner.collection.status) return false
    const transactions = client.transactions.list()
    if (twin.compared?.data !== data || twin.compared.transactions !== transactions) {
      // A write changes its row's status, even when the values are the same.
      const isWritten = transactions.some(({ mutations }) =>
        mutations.some((each) => each.collectionId === id),
      )
      twin.compared = { data, transactions, isSame: !isWritten && equal(data, twin.owner.collection.data) }
    }
    return twin.compared.isSame
  }
}

function createTwin(
  { config, feed, table, context }: Registration,
  shipment: Shipment | undefined,
): Registration {
  const nothing = (): void => {}
  const platform = {
    ...context.platform,
    locks: undefined,
    openChannel: () => ({ hint: nothing, close: nothing }),
  }
  // What is wrong with the rows is for the real collection to report.
  const { client } = new Runtime(platform, { store: new MemoryStore(), onError: nothing })
  void client.dispose()
  const collection = client.collection({
    ...config,
    sync: feed.adapter,
    key: table.identity.option,
    onError: nothing,
  })
  const twin = registrations.get(collection as Collection)!
  if (shipment) twin.guard(() => plant(twin, shipment.state))
  // Its rows are handed out, and may come back as the target of a write.
  for (const [key, row] of collection.state) table.identity.assign(row, key)
  return twin
}
