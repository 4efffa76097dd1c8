import type { Key } from '@sanguine/optimistic'
import type { Corrections } from './corrections.js'
import type { Row } from './rows.js'

/** After a key, or with `null` at the start. After a symbol, as after any key that the data lacks, is the end. */
export type Place = Key | null | symbol

/** The new keys that follow each place, oldest first. */
export type Successors = Map<Place, Key[]>

export function newRowsByPlace(rows: ReadonlyMap<Key, Row>, corrections: Corrections): Successors {
  const successors: Successors = new Map()
  for (const [key, { after }] of corrections) {
    if (after === undefined || rows.has(key)) continue
    if (!successors.has(after)) successors.set(after, [])
    successors.get(after)!.push(key)
  }
  return successors
}

/** The keys that follow a place, the newest first, each with its own successors. They leave `successors`. */
export function takeSuccessors(place: Place, successors: Successors): Key[] {
  const taken: Key[] = []
  const stack = successors.get(place) ?? []
  successors.delete(place)
  for (let key = stack.pop(); key !== undefined; key = stack.pop()) {
    taken.push(key)
    for (const next of successors.get(key) ?? []) stack.push(next)
    successors.delete(key)
  }
  return taken
}

/** The keys that are left once every row has had its successors. They go at the end, the oldest first. */
export function takeRest(successors: Successors): Key[] {
  return [...successors.keys()].flatMap((place) => takeSuccessors(place, successors))
}
