import type { AwaitSyncContext, Collection, Key } from '@sanguine/optimistic'
import { isRow, keyOf, type Reading, type Row } from './rows.js'

/** What the server is known to hold for one key. */
export interface Outcome {
  key: Key
  /** `undefined`: it is deleted. */
  row: Row | undefined
  isInsert: boolean
}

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
