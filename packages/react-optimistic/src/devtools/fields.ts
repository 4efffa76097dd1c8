import { isFields, type Fields } from './format.js'

export type Path = readonly string[]

/** Stands for a field that the row does not have, which is not the same as `undefined`. */
export const ABSENT = {}

export function valueAt(row: Fields | undefined, path: Path): unknown {
  let value: unknown = row
  for (const field of path) value = isFields(value) && Object.hasOwn(value, field) ? value[field] : ABSENT
  return value
}

/** Whether one path leads into the other. */
export function overlaps(a: Path, b: Path): boolean {
  return a.every((field, at) => at >= b.length || field === b[at])
}

/** The lines of a table of these rows: each field, with an object taken apart where a change writes inside it. */
export function linesOf(
  rows: readonly (Fields | undefined)[],
  written: readonly Path[],
  under: Path = [],
): Path[] {
  const values = rows.map((row) => (under.length ? valueAt(row, under) : row))
  const fields = new Set(values.flatMap((value) => (isFields(value) ? Object.keys(value) : [])))
  return [...fields].flatMap((field) => {
    const path = [...under, field]
    const isEntered =
      written.some((each) => each.length > path.length && overlaps(path, each)) &&
      rows.every((row) => isFields(valueAt(row, path)) || valueAt(row, path) === ABSENT)
    return isEntered ? linesOf(rows, written, path) : [path]
  })
}
