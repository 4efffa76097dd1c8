import { isTempId } from '@sanguine/optimistic'
import type { Entities } from './entities.js'
import { current, type Entity } from './entity.js'
import type { Facts } from './extract.js'
import { isContainer, setField, type Row } from './values.js'

/**
 * The facts, once the `settled` entities have found their real ones or been rolled back. A collection refuses
 * a write that names a temp id which has got no key, so each is replaced, or else taken out of the lists.
 */
export function rekey(facts: Facts, settled: Entity[], isRolledBack: boolean, entities: Entities): Facts {
  const made = new Map<unknown, unknown>()
  for (const { key, movedTo } of settled) if (movedTo && isTempId(key)) made.set(key, movedTo.key)
  const isGone = (value: unknown): boolean => {
    const entity = isRolledBack && entities.find(value)
    return !!entity && isTempId(entity.key) && settled.includes(entity)
  }

  function copyFields(row: Row, copy: Row = {}): Row {
    for (const [field, value] of Object.entries(row)) setField(copy, field, visit(value))
    return copy
  }

  function visit(value: unknown): unknown {
    if (made.has(value)) return made.get(value)
    if (!isContainer(value)) return value
    const entity = entities.findCurrent(value)
    if (entity) return entity.reference
    const copy = Array.isArray(value) ? [] : {}
    made.set(value, copy)
    if (!Array.isArray(value)) return copyFields(value, copy)
    for (const item of value) if (!isGone(item)) (copy as unknown[]).push(visit(item))
    return copy
  }

  return new Map(
    [...facts].map(([entity, fields]) => [
      current(entity),
      { ...copyFields(fields), ...entity.movedTo?.reference },
    ]),
  )
}
