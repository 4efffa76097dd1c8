import type { Entities } from './entities.js'
import { current, isDeleted, rowOf, type Entity } from './entity.js'
import { getField, isContainer, isEmpty, isPlain, isSameLeaf, setField } from './values.js'
import type { Container, Row } from './values.js'

/** Where a response gives no example of a shape, references are followed this far. It must not gain a cycle. */
const LEVELS_WITHOUT_EXAMPLE = 3

/** Which fields to show: those of an example, or all of them, through this many levels of entities. */
type Shape = Container | number

/** One object or array of the result. */
interface Part {
  readonly stored: Container
  readonly shape: Shape
  /** What stood in its place last time. It is kept unless something in it has changed. */
  readonly previous: unknown
  readonly output: Container
  readonly places: [parent: Part, field: string | number][]
  /** Identifies it, if its row does not. */
  readonly reference: Row | undefined
  /** Its example is of another item, and guides only what is nested. */
  readonly isLoose: boolean
  isChanged: boolean
  /** The other parts of the same shape. */
  siblings?: Map<Container, Part>
}

/**
 * `stored`, with each entity's current values in the given shape, and without the deleted ones in its lists.
 * All that equals its counterpart in `previous` is that very object, in cycles too.
 * With `held`, each entity that the result depends on is tracked, and added to it.
 */
export function render(
  entities: Entities,
  stored: unknown,
  shape: Shape,
  previous: unknown,
  held?: Set<Entity>,
): unknown {
  return new Rendering(entities, held).run(stored, shape, previous)
}

class Rendering {
  #parts: Part[] = []
  #byShape = new Map<Shape, Part>()
  #indexes = new Map<unknown[], Map<unknown, unknown>>()
  #entities: Entities
  #held: Set<Entity> | undefined

  constructor(entities: Entities, held: Set<Entity> | undefined) {
    this.#entities = entities
    this.#held = held
  }

  run(stored: unknown, shape: Shape, previous: unknown): unknown {
    const top = this.#part([], 0, [previous], undefined, false)
    this.#put(top, 0, stored, this.#entityOf(stored), shape, previous)
    for (const part of this.#parts) {
      if (part === top) continue
      if (Array.isArray(part.stored)) this.#fillList(part, part.stored)
      else this.#fillObject(part, part.stored)
    }

    const changed = this.#parts.filter(({ isChanged }) => isChanged)
    for (const { places } of changed) {
      for (const [parent] of places) if (!parent.isChanged) changed.push(markChanged(parent))
    }
    for (const { places, isChanged, output, previous } of this.#parts) {
      for (const [parent, field] of places) setField(parent.output, field, isChanged ? output : previous)
    }
    return getField(top.output, 0)
  }

  #fillObject(part: Part, stored: Row): void {
    const { shape, previous, reference } = part
    const fields = Object.keys(typeof shape === 'number' || part.isLoose ? stored : shape)
    let count = 0
    for (const field of fields) {
      const from = Object.hasOwn(stored, field) ? stored : reference
      if (!from || !Object.hasOwn(from, field)) continue
      const value = from[field]
      const inner = typeof shape === 'number' ? shape : asExample(getField(shape, field))
      this.#put(part, field, value, this.#entityOf(value), inner, getField(previous, field))
      count++
      if (value === undefined && !(isPlain(previous) && Object.hasOwn(previous, field))) part.isChanged = true
    }
    if (!isPlain(previous) || Object.keys(previous).length !== count) part.isChanged = true
  }

  #fillList(part: Part, stored: unknown[]): void {
    const { shape, previous } = part
    let length = 0
    for (let index = 0; index < stored.length; index++) {
      const value = stored[index]
      const entity = this.#entityOf(value)
      if (entity && isDeleted(entity)) continue
      const inner = typeof shape === 'number' ? shape : asExample(this.#match(shape, index, entity, true))
      const before = this.#match(previous, length, entity, false)
      this.#put(part, length++, value, entity, inner, before, !entity && !isSameItem(inner, value))
    }
    if (!Array.isArray(previous) || previous.length !== length) part.isChanged = true
  }

  /** The item that stands for the same entity wherever it is, or else, `orAlike`, for one of its type. */
  #match(list: unknown, index: number, entity: Entity | undefined, orAlike: boolean): unknown {
    if (!Array.isArray(list)) return undefined
    if (!entity) return orAlike && index >= list.length ? list[0] : list[index]
    if (this.#entities.find(list[index]) === entity) return list[index]
    let items = this.#indexes.get(list)
    if (!items) {
      this.#indexes.set(list, (items = new Map()))
      for (const item of list.toReversed()) {
        const place = this.#entities.locate(item)
        if (place) items.set(place.kind, item).set(place.kind.entities.get(place.key), item)
      }
    }
    return items.get(entity) ?? (orAlike ? items.get(entity.kind) : undefined)
  }

  #entityOf(value: unknown): Entity | undefined {
    const place = this.#entities.locate(value)
    if (!place) return undefined
    const { kind, key } = place
    if (!this.#held) {
      return current(kind.entities.get(key) ?? { kind, key, reference: value as Row, holders: new Set() })
    }
    const entity = this.#entities.track(kind, key, value as Row)
    this.#held.add(entity).add(current(entity))
    return current(entity)
  }

  #put(
    parent: Part,
    field: string | number,
    value: unknown,
    entity: Entity | undefined,
    wanted: Shape,
    previous: unknown,
    isLoose = false,
  ): void {
    const there = getField(parent.previous, field)
    if (!isContainer(value)) {
      const isSame = isSameLeaf(there, value)
      parent.isChanged ||= !isSame
      return setField(parent.output, field, isSame ? there : value)
    }

    let shape = this.#fits(wanted, value, entity) ? wanted : LEVELS_WITHOUT_EXAMPLE
    let stored = value
    if (entity && shape === 0) stored = entity.reference
    else if (entity) {
      // Outside a list, a deleted entity keeps its last values: the response's type has no room for a gap.
      stored = rowOf(entity) ?? entity.last ?? value
      if (typeof shape === 'number') shape--
    }
    const part = this.#part(stored, shape, previous, entity?.reference, isLoose)
    part.places.push([parent, field])
    parent.isChanged ||= there !== part.previous
    // Keeps the order of the fields.
    setField(parent.output, field, undefined)
  }

  #fits(shape: Shape, value: Container, entity: Entity | undefined): boolean {
    if (typeof shape === 'number' || shape === value) return true
    if (Array.isArray(shape) || Array.isArray(value)) return Array.isArray(shape) && Array.isArray(value)
    return !isEmpty(shape) && this.#entities.locate(shape)?.kind === entity?.kind
  }

  /** One part for each value in each shape, which ends cycles and keeps shared objects shared. */
  #part(
    stored: Container,
    shape: Shape,
    previous: unknown,
    reference: Row | undefined,
    isLoose: boolean,
  ): Part {
    const first = this.#byShape.get(shape)
    const known = first?.stored === stored ? first : first?.siblings?.get(stored)
    if (known) return known
    const output = Array.isArray(stored) ? [] : {}
    const part: Part = { stored, shape, previous, output, places: [], reference, isLoose, isChanged: false }
    if (first) (first.siblings ??= new Map()).set(stored, part)
    else this.#byShape.set(shape, part)
    this.#parts.push(part)
    return part
  }
}

function markChanged(part: Part): Part {
  part.isChanged = true
  return part
}

function asExample(value: unknown): Shape {
  return isContainer(value) ? value : LEVELS_WITHOUT_EXAMPLE
}

/** An item without identity is the one that the response had if their plain values agree. */
function isSameItem(example: Shape, item: unknown): boolean {
  return (
    example === item ||
    Object.entries(example).every(
      ([field, value]) => isContainer(value) || isSameLeaf(value, getField(item, field)),
    )
  )
}
