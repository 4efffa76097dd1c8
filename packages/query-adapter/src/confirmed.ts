import type { AwaitSyncContext, Collection, Key } from '@sanguine/optimistic'
import { newRowsByPlace, takeFollowers, takeRest, type Place } from './places.js'
import { isRow, keyOf, type Reading, type Row } from './rows.js'

/** What the server is known to hold for one key. */
export interface Outcome {
  key: Key
  /** `undefined`: it is deleted. */
  row: Row | undefined
  isInsert: boolean
}

/** An outcome that the query's data may not have yet. */
export interface Correction {
  row: Row | undefined
  /** The number of the write. A fetch that began after it has the outcome. */
  write: number
  /** Set for a row that is new to the data. */
  after?: Place
}

export type Corrections = Map<Key, Correction>

/** The rows that `persist` confirmed, by the position of their mutations. `undefined` if it named none. */
export function confirmedRows({ mutations, persistResult }: AwaitSyncContext): unknown[] | undefined {
  const rows = (persistResult as { confirmed?: unknown } | null | undefined)?.confirmed
  return Array.isArray(rows) && rows.length <= mutations.length ? rows : undefined
}

/** What an accepted transaction did to the collection, or `undefined` if only a fetch can tell. */
export function outcomesOf(
  context: AwaitSyncContext,
  collection: Collection<Row>,
  { rows, fixedKey }: Reading,
): Outcome[] | undefined {
  const confirmed = confirmedRows(context) ?? []
  const outcomes: Outcome[] = []
  for (const [index, { type, key, collectionId }] of context.mutations.entries()) {
    if (collectionId !== collection.id) continue
    const row = confirmed[index]
    if (type === 'delete') {
      // A schema may have turned the server's '1' into 1, and then the key names nothing in the data.
      if (!rows.has(key) && (rows.has(String(key)) || rows.has(Number(key)))) return undefined
      outcomes.push({ key, row: undefined, isInsert: false })
      continue
    }
    if (!isRow(row)) return undefined
    const realKey = keyOf(collection, row) ?? (key === fixedKey ? key : undefined)
    if (realKey === undefined || (type === 'update' && String(realKey) !== String(key))) return undefined
    outcomes.push({ key: realKey, row, isInsert: type === 'insert' })
  }
  return outcomes
}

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
  const followers = newRowsByPlace(rows, corrections)
  const corrected = new Map<Key, Row>()
  const first = takeFollowers(null, followers)
  const middle = [...rows.keys()].flatMap((key) => [key, ...takeFollowers(key, followers)])
  for (const key of [...first, ...middle, ...takeRest(followers)]) {
    const row = corrections.has(key) ? corrections.get(key)!.row : rows.get(key)
    if (row) corrected.set(key, row)
  }
  return corrected
}
