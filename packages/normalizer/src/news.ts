import type { Key } from '@sanguine/optimistic'
import type { Entities } from './entities.js'
import type { Entity, Kind } from './entity.js'
import type { Facts } from './extract.js'
import { merge } from './merge.js'
import type { Row } from './values.js'

/** The writes since a fetch began. Its response may be older than they are, and must not undo them. */
export class News {
  /** By key, as an entity may be freed and come back. `undefined` is a delete. */
  #written = new Map<Kind, Map<Key, Row | undefined>>()
  #entities: Entities

  constructor(entities: Entities) {
    this.#entities = entities
  }

  note({ kind, key }: Entity, fields: Row | undefined): void {
    const rows = this.#written.get(kind) ?? new Map<Key, Row | undefined>()
    this.#written.set(kind, rows.set(key, fields && merge(rows.get(key), fields, this.#entities)))
  }

  /** The response's facts, as these writes leave them. */
  correct(facts: Facts): Facts {
    if (!this.#written.size) return facts
    const corrected: Facts = new Map()
    for (const [entity, fields] of facts) {
      const rows = this.#written.get(entity.kind)
      const newer = rows?.get(entity.key)
      if (newer) corrected.set(entity, merge(fields, newer, this.#entities))
      else if (!rows?.has(entity.key)) corrected.set(entity, fields)
    }
    return corrected
  }
}
