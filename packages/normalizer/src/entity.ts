import type { Collection, Key } from '@sanguine/optimistic'
import type { Row } from './values.js'

/** One type of entity. */
export interface Kind {
  readonly type: string
  readonly collection: Collection<Row>
  readonly entities: Map<Key, Entity>
  /** The fields that `identify` was last seen to need. */
  identityFields: string[]
}

/** What shows entities, and must be told when one of them changes. */
export interface Holder {
  /** Brings what it shows up to date. */
  refresh(): void
  /** Of an optimistic change: what lies under it has changed. Answers whether it needs a refresh. */
  shifted?(entity: Entity): boolean
}

/** What is known of an entity besides its values, which are its collection's row. */
export interface Entity {
  readonly kind: Kind
  readonly key: Key
  /** Stands for it in other rows: just the fields that identify it. */
  readonly reference: Row
  readonly holders: Set<Holder>
  /** Its row when last seen. It outlives a delete. */
  last?: Row
  /** The entity that has taken the place of this temporary one. */
  movedTo?: Entity
}

export function rowOf({ kind, key }: Entity): Row | undefined {
  return kind.collection.get(key)
}

/** It had a row, and has none now. One that never had a row is merely unknown. */
export function isDeleted(entity: Entity): boolean {
  return !!entity.last && !rowOf(entity)
}

/** Whether a write on it is pending, or has failed and may be retried. */
export function isUnsettled({ kind, key }: Entity): boolean {
  return kind.collection.statusOf(key) !== 'synced'
}

export function current(entity: Entity): Entity {
  return entity.movedTo ?? entity
}
