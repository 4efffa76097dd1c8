import type { Client } from '../client/client.js'
import { runtimeOf } from '../client/runtime-of.js'
import type { Registration } from '../collection/registration.js'
import { copy } from '../drafts/copy.js'
import { where } from '../errors.js'
import { STATE_FORMAT, type DehydratedCollection, type DehydratedState } from './dehydrated-state.js'
import { asSent } from './seed.js'
import type { Shipment } from './shipment.js'

/** A power of two, which a timestamp can hold exactly. */
const TICKS_PER_MS = 1024

let lastNow = 0
let ticks = 0

/**
 * The source's rows and the cursor of each collection that has loaded, for `hydrate`. Unconfirmed writes are
 * left out. It starts and waits for nothing, so preload first.
 *
 * @example
 * const client = createClient()
 * await preloadCollection(todos, client)
 * const state = dehydrate(client)
 * await client.dispose()
 */
export function dehydrate(client: Client): DehydratedState {
  const { registry, platform } = runtimeOf(client, 'dehydrate')
  const now = platform.now()
  // Of two states from one millisecond, the later must still count as newer.
  ticks = now === lastNow ? ticks + 1 : 0
  lastNow = now

  const loaded = [...registry.collections.values()].filter(hasRowsToSend).map((owner) => dry(owner, now))
  const waiting = [...registry.waiting.values()].map((shipment) => (shipment as Shipment).state)
  return { format: STATE_FORMAT, collections: [...loaded, ...waiting] }
}

/** Local state is ready from the start, so without rows there is nothing to say of it. */
function hasRowsToSend({ table, feed }: Registration): boolean {
  return table.isLoaded && !!(feed.adapter || table.sourceKeys().length)
}

function dry(owner: Registration, now: number): DehydratedCollection {
  const { table, feed } = owner
  const sent = table.sourceKeys().map((key) => asSent(owner, key))
  const state: DehydratedCollection = {
    id: table.id,
    age: [feed.loadedAt ?? now, now + ticks / TICKS_PER_MS],
    rows: sent.map(({ value }) => value),
  }
  if (sent.some(({ key }) => key !== undefined)) state.keys = sent.map(({ key }) => key ?? null)
  const { sourceOption } = table.identity
  if (sourceOption) state.keyBy = copy(sourceOption as string | string[])
  // Rows never change, but an adapter may go on working on its cursor.
  if (feed.cursor !== undefined) state.cursor = copy(feed.cursor, { subject: where(table.id) })
  return state
}
