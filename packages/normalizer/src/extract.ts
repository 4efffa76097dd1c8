import type { Entities } from './entities.js'
import { current, type Entity } from './entity.js'
import { merge } from './merge.js'
import { isContainer, setField, type Container, type Row } from './values.js'

/** What some data says of each entity in it, with references in place of nested entities. */
export type Facts = Map<Entity, Row>

export interface Extraction {
  facts: Facts
  /** The entities that no other contains, in order. */
  roots: Entity[]
}

/** Takes the entities out of any data. The data stays as it is, and shares no object or array with the facts. */
export function extract(data: unknown, entities: Entities): Extraction {
  const made = new Map<unknown, unknown>()
  // A queue, so that a long chain of entities cannot overflow the stack.
  const found: [Entity, Row][] = []

  function copyInto<C extends Container>(copy: C, value: Container): C {
    if (Array.isArray(value)) for (const item of value) (copy as unknown[]).push(store(item))
    else for (const field of Object.keys(value)) setField(copy, field, store(value[field]))
    return copy
  }

  function store(value: unknown): unknown {
    if (!isContainer(value)) return value
    if (made.has(value)) return made.get(value)
    const place = entities.locate(value)
    if (place) {
      const entity = entities.track(place.kind, place.key, value as Row)
      const { reference } = current(entity)
      found.push([current(entity), entity.movedTo ? { ...value, ...reference } : (value as Row)])
      made.set(value, reference)
      return reference
    }
    const copy = Array.isArray(value) ? [] : {}
    made.set(value, copy)
    return copyInto(copy, value)
  }

  store(data)
  const roots = [...new Set(found.map(([entity]) => entity))]
  const facts: Facts = new Map()
  for (const [entity, object] of found)
    facts.set(entity, merge(facts.get(entity), copyInto({}, object), entities))
  return { facts, roots }
}
