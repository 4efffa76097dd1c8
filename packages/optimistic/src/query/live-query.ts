import type { Client } from '../client/client.js'
import type { Source } from '../collection/source.js'
import { SanguineError } from '../errors.js'
import type { Key } from '../keys.js'
import type { LiveRelation } from './live-relation.js'
import { GONE } from './operators/operator.js'

/**
 * The result of a query. It follows its sources while it has listeners, and is right whenever it is read.
 * Methods work when destructured.
 */
export interface LiveQuery<T> extends Source<T> {
  /** The client of its collections. */
  readonly client: Client
  /** The key of a result row: that of the row it came from, or of its group. Earlier rows work too. */
  keyOf(row: T): Key
  /** A key for rendering, which stays the same when a temporary key becomes real. */
  stableKey(row: T): Key
}

/** The inside of each live query. */
export const liveRelations = new WeakMap<object, LiveRelation>()

export function createLiveQuery(relation: LiveRelation): LiveQuery<unknown> {
  const keyOf = (row: unknown): Key => relation.current().resolve(relation.keys.of(row))
  const live: LiveQuery<unknown> = {
    client: relation.scheduler.client,
    get data() {
      return relation.current().data
    },
    get status() {
      return relation.current().status
    },
    get error() {
      return relation.current().error
    },
    get(key) {
      const row = relation.current().rowOf(relation.resolve(key))
      return row === GONE ? undefined : row
    },
    keyOf,
    stableKey: (row) => relation.stableKey(keyOf(row)),
    subscribe(listener) {
      if (typeof listener !== 'function') throw new SanguineError('subscribe() needs a function.')
      return relation.subscribe(listener)
    },
    async preload() {
      await Promise.all(relation.collections.map(({ owner }) => owner.feed.preload()))
      if (live.status === 'error') throw live.error
    },
  }
  liveRelations.set(live, relation)
  return live
}
