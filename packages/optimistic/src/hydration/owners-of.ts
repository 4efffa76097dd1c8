import { registrations } from '../collection/collection.js'
import type { Registration } from '../collection/registration.js'
import { SanguineError } from '../errors.js'
import { liveRelations } from '../query/live-query.js'

/** A collection's own inside, or those of all the collections under a live query. */
export function ownersOf(source: object, caller: string): Registration[] {
  const [owner, live] = [registrations.get(source), liveRelations.get(source)]
  if (owner) return [owner]
  if (live) return live.collections.map((each) => each.owner)
  throw new SanguineError(`${caller}() needs a collection or a live query.`)
}
