import type { Client } from '../client/client.js'
import { runtimeOf } from '../client/runtime-of.js'
import type { Collection } from '../collection/collection.js'
import type { Row } from '../drafts/values.js'
import type { Key } from '../keys.js'

/** One collection, as it stood at the call. */
export interface CollectionReport {
  readonly id: string
  /** `undefined` while only stored transactions name it. Reading it starts nothing; subscribing does. */
  readonly collection: Collection<Row> | undefined
  /** Zero when nobody listens. All live queries count as one, and so do the listeners of one row. */
  readonly listeners: number
  /** What the source last gave to `commit`. */
  readonly cursor: unknown
}

/** The client's collections, in the order in which it met them. Like all of this entry, it changes nothing. */
export function inspectCollections(client: Client): CollectionReport[] {
  const { tables, collections } = runtimeOf(client, 'inspectCollections').registry
  return Array.from(tables.values(), ({ id, audience }) => {
    const owner = collections.get(id)
    return { id, collection: owner?.collection, listeners: audience.size, cursor: owner?.feed.cursor }
  })
}

/**
 * The keys of a collection's rows in their order, those under a pending delete included.
 * With `changed`, only those with a pending or a failed change, at a cost that follows their number.
 */
export function inspectKeys(
  client: Client,
  collectionId: string,
  options: { changed?: boolean } = {},
): Key[] {
  const { registry, engine } = runtimeOf(client, 'inspectKeys')
  const table = registry.tables.get(collectionId)
  if (!table) return []
  if (!options.changed) return table.view.keys()

  const keys = new Set(table.allLayers().map(({ key }) => key))
  for (const { layers } of engine.ledger.failed) {
    for (const layer of layers) if (table.statuses.failedOn(layer.key).has(layer)) keys.add(layer.key)
  }
  return [...keys]
}
