import { isTempId, SanguineError, type Collection, type Key } from '@sanguine/optimistic'
import { current, type Entity, type Kind } from './entity.js'
import { isPlain, setField, type Row } from './values.js'

/** Names the entity that an object stands for, or answers `undefined` if it is none. */
export type Identify = (object: Row) => { type: string; key: Key } | undefined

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

  /** The same, or the real entity that has taken its place. */
  findCurrent(value: unknown): Entity | undefined {
    const entity = this.find(value)
    return entity && current(entity)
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
