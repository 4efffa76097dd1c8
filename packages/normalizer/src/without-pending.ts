import type { Entities } from './entities.js'
import { isDeleted, isUnsettled, type Entity } from './entity.js'
import { getField, isContainer, setField, type Row } from './values.js'

/**
 * An app that edits cached data sees its lists with the pending writes in them. This takes those writes out
 * again, so that they can still be rolled back: what they hide returns behind its old neighbour, and the
 * references that they `added` go.
 */
export function withoutPending(edited: unknown, before: unknown, added: Row[], entities: Entities): unknown {
  const joined = new Set(added.map((reference) => entities.findCurrent(reference)))
  joined.delete(undefined)
  const visited = new Set<unknown>()

  function visit(value: unknown, old: unknown): unknown {
    if (!isContainer(value) || !isContainer(old) || visited.has(value) || entities.locate(value)) return value
    visited.add(value)
    let result = value
    for (const [field, item] of Object.entries(value)) {
      const next = visit(item, getField(old, field))
      if (Object.is(next, item)) continue
      if (result === value) result = Array.isArray(value) ? [...value] : { ...value }
      setField(result, field, next)
    }
    return Array.isArray(result) && Array.isArray(old) ? visitList(result, old) : result
  }

  function visitList(list: unknown[], old: unknown[]): unknown[] {
    const had = old.map((item) => entities.findCurrent(item))
    const has = new Set(list.map((item) => entities.findCurrent(item)))
    const hiddenBehind = new Map<Entity | undefined, unknown[]>()
    let neighbour: Entity | undefined
    had.forEach((entity, index) => {
      if (entity && has.has(entity)) neighbour = entity
      else if (entity && isDeleted(entity) && isUnsettled(entity)) {
        hiddenBehind.set(neighbour, [...(hiddenBehind.get(neighbour) ?? []), old[index]])
      }
    })
    const result = [...(hiddenBehind.get(undefined) ?? [])]
    for (const item of list) {
      const entity = entities.findCurrent(item)
      if (!joined.has(entity) || had.includes(entity)) result.push(item)
      if (entity) result.push(...(hiddenBehind.get(entity) ?? []))
    }
    return result.length === list.length && !hiddenBehind.size ? list : result
  }

  return visit(edited, before)
}
