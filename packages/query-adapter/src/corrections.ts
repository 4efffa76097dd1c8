import type { Collection, Key } from '@sanguine/optimistic'
import type { Outcome } from './outcomes.js'
import { newRowsByPlace, takeSuccessors, takeRest, type Place } from './places.js'
import type { Row } from './rows.js'

/** An outcome that the query's data may not have yet. */
export interface Correction {
  row: Row | undefined
  /** The number of the write. A fetch that began after it has the outcome. */
  write: number
  /** Set for a row that is new to the data. */
  after?: Place
}

export type Corrections = Map<Key, Correction>

/** Adds a write's outcomes. A row that the source lacks gets the place where the user sees it. */
export function addCorrections(
  corrections: Corrections,
  outcomes: readonly Outcome[],
  write: number,
  collection: Collection<Row>,
  source: ReadonlyMap<Key, Row>,
): void {
  const added = new Set<Key>()
  for (const { key, row, isInsert } of outcomes) {
    corrections.set(key, { after: corrections.get(key)?.after, row, write })
    if (row && !source.has(key) && (isInsert || collection.get(key))) added.add(key)
  }
  if (!added.size) return

  const keys = [...collection.state.keys()]
  const lastInSource = keys.findLastIndex((key) => source.has(key))
  let after: Place = null
  for (const [at, key] of keys.entries()) {
    const isAdded = added.delete(key)
    if (isAdded) corrections.get(key)!.after = after
    if (!isAdded && at >= lastInSource) after = Symbol('end')
    else if (isAdded || source.has(key)) after = key
  }
  // These are hidden by a pending delete.
  for (const key of added) corrections.get(key)!.after = Symbol('end')
}

/** The rows with the corrections made. */
export function correct(rows: Map<Key, Row>, corrections: Corrections): Map<Key, Row> {
  if (!corrections.size) return rows
  const successors = newRowsByPlace(rows, corrections)
  const corrected = new Map<Key, Row>()
  const first = takeSuccessors(null, successors)
  const middle = [...rows.keys()].flatMap((key) => [key, ...takeSuccessors(key, successors)])
  for (const key of [...first, ...middle, ...takeRest(successors)]) {
    const row = corrections.has(key) ? corrections.get(key)!.row : rows.get(key)
    if (row) corrected.set(key, row)
  }
  return corrected
}
