import type { Key } from '@sanguine/optimistic'
import type { Corrections } from './corrections.js'
import { newRowsByPlace, takeSuccessors, takeRest } from './places.js'
import { isRow, type Reading } from './rows.js'

/** A query's data with corrections made in it. */
export interface Patched {
  data: unknown
  /** Rows came or went inside an envelope or a page, whose totals and offsets may now be wrong. */
  isResized: boolean
}

/**
 * Makes the corrections in a copy of a query's cached data. The rows and their arrays are found by identity,
 * so an envelope of any shape works. `undefined` if `select` made its own, and some correction has no place.
 */
export function patchData(data: unknown, reading: Reading, corrections: Corrections): Patched | undefined {
  const { rows, keys, lists } = reading
  const successors = newRowsByPlace(rows, corrections)
  const unplaced = new Set([...corrections.keys()].filter((key) => rows.has(key)))
  const ancestors = new Set<unknown>()
  let isResized = false

  const correctionOf = (value: unknown) => (keys.has(value) ? corrections.get(keys.get(value)!) : undefined)

  function patchArray(array: readonly unknown[]): readonly unknown[] {
    const isList = lists.includes(array)
    const patched: unknown[] = []
    function add(newKeys: Key[]): void {
      for (const { row } of newKeys.map((key) => corrections.get(key)!)) if (row) patched.push(row)
    }

    if (array === lists[0]) add(takeSuccessors(null, successors))
    for (const item of array) {
      const key = keys.get(item)
      const correction = correctionOf(item)
      if (correction && !correction.row) unplaced.delete(key!)
      else patched.push(patch(item))
      if (isList) add(takeSuccessors(key!, successors))
    }
    if (array === lists.at(-1)) add(takeRest(successors))
    isResized ||= patched.length !== array.length && array !== data
    return patched.length === array.length && patched.every((item, at) => item === array[at])
      ? array
      : patched
  }

  function patch(value: unknown): unknown {
    if (keys.has(value)) {
      const row = correctionOf(value)?.row
      if (row) unplaced.delete(keys.get(value)!)
      return row ?? value
    }
    if (!(Array.isArray(value) || isRow(value)) || ancestors.has(value)) return value
    ancestors.add(value)
    const patched = Array.isArray(value) ? patchArray(value) : patchFields(value)
    ancestors.delete(value)
    return patched
  }

  function patchFields(object: Record<string, unknown>): unknown {
    const fields = Object.entries(object).map(([name, value]) => [name, patch(value)] as const)
    return fields.every(([name, value]) => Object.is(value, object[name]))
      ? object
      : Object.fromEntries(fields)
  }

  const patched = patch(data)
  return unplaced.size || successors.size ? undefined : { data: patched, isResized }
}
