import { equal, getField, isPlain, setField, type Row } from '../drafts/values.js'

/** Rule Q4, for a row that a query made: the fields that did not change keep their identity. */
export function reuseFields(old: unknown, row: unknown): unknown {
  if (!isPlain(old) || !isPlain(row)) return row
  let copy: Row | undefined
  for (const field of Object.keys(row)) {
    const value = row[field]
    if (typeof value !== 'object') continue
    const kept = getField(old, field)
    // The app's function may have returned an object that is not ours to change.
    if (kept !== value && equal(kept, value)) setField((copy ??= { ...row }), field, kept)
  }
  return copy ?? row
}

/** The old list if the new one has the same rows. */
export function reuseList(old: readonly unknown[] | undefined, rows: readonly unknown[]): readonly unknown[] {
  return old?.length === rows.length && old.every((row, at) => Object.is(row, rows[at])) ? old : rows
}
