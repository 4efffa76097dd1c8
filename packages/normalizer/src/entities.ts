import { isTempId, SanguineError, type Collection, type Key } from '@sanguine/optimistic'
import { isPlain, setField, type Row } from './values.js'

/** Names the entity that an object stands for, or answers `undefined` if it is none. */
export type Identify = (object: Row) => { type: string; key: Key } | undefined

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

function isKey(value: unknown): value is Key {
  return typeof value === 'string' || typeof value === 'bigint' || Number.isFinite(value)
}

function pick(object: Row, fields: string[]): Row {
  const picked: Row = {}
  for (const field of fields) if (Object.hasOwn(object, field)) setField(picked, field, object[field])
  return picked
}

/** Finds the entity that an object stands for. */
export class Entities {
  readonly kinds = new Map<unknown, Kind>()
  #identify: Identify

  constructor(collections: Record<string, Collection<Row>>, identify: Identify | undefined) {
    for (const [type, collection] of Object.entries(collections)) {
      this.kinds.set(type, { type, collection, entities: new Map(), identityFields: [] })
    }
    this.#identify = identify ?? this.#byTypeAndId
  }

  get isEmpty(): boolean {
    for (const { entities } of this.kinds.values()) if (entities.size) return false
    return true
  }

  /** An object of a type that has no collection is no entity. */
  locate(value: unknown): { kind: Kind; key: Key } | undefined {
    const identity = isPlain(value) && this.#identify(value)
    if (!identity) return undefined
    if (typeof identity !== 'object' || !('key' in identity)) {
      throw new SanguineError(`Normalizer: identify must return { type, key } or undefined.`)
    }
    const { type, key } = identity
    const kind = this.kinds.get(type)
    if (!kind || key == null) return undefined
    if (isKey(key)) return { kind, key }
    throw new SanguineError(
      `Normalizer: identify gave a "${type}" a key that is no string, number or bigint.`,
    )
  }

  isReference(object: Row): boolean {
    return !!this.locate(object)
  }

  /** Only an entity that is being tracked. */
  find(value: unknown): Entity | undefined {
    const place = this.locate(value)
    return place?.kind.entities.get(place.key)
  }

  /** The reference or, if its collection has given the entity a real key since, the row. */
  latest(reference: Row): Row {
    const place = this.locate(reference)
    const row = place && isTempId(place.key) ? place.kind.collection.get(place.key) : undefined
    return row && this.isReference(row) ? row : reference
  }

  track(kind: Kind, key: Key, object: Row): Entity {
    let entity = kind.entities.get(key)
    if (!entity) {
      entity = { kind, key, reference: this.#referenceTo(kind, key, object), holders: new Set() }
      kind.entities.set(key, entity)
    }
    return entity
  }

  #byTypeAndId: Identify = (object) => {
    const type = this.kinds.has(object.__typename) ? object.__typename : object.type
    return this.kinds.has(type) && isKey(object.id) ? { type: type as string, key: object.id } : undefined
  }

  /** A reference identifies as its entity does, so no value in a response can be mistaken for one. */
  #referenceTo(kind: Kind, key: Key, object: Row): Row {
    const attempt = (): Row | undefined => {
      const reference = pick(object, kind.identityFields)
      try {
        const place = this.locate(reference)
        return place?.kind === kind && place.key === key ? reference : undefined
      } catch {
        // It reads a field that was left out.
        return undefined
      }
    }
    const known = attempt()
    if (known) return known

    const read = new Set<string>()
    const noting =
      <R>(trap: (target: Row, field: string | symbol) => R) =>
      (target: Row, field: string | symbol): R => {
        if (typeof field === 'string') read.add(field)
        return trap(target, field)
      }
    this.#identify(
      new Proxy(object, {
        get: noting(Reflect.get),
        has: noting(Reflect.has),
        getOwnPropertyDescriptor: noting(Reflect.getOwnPropertyDescriptor),
      }),
    )
    kind.identityFields = [...read]
    return attempt() ?? object
  }
}
