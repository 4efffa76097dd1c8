import { getField, setField, type Row } from '../drafts/values.js'

/** Reads one field of a row. Only names that every object inherits pay for the check that they are its own. */
export function reader(field: string): (row: unknown) => unknown {
  return field in Object.prototype ? (row) => getField(row as Row, field) : (row) => (row as Row)[field]
}

/** A copy of the row with one more field. */
export function withField(row: unknown, field: string, value: unknown): Row {
  // V8 adds a field to an assigned copy much faster than to a spread one, but assigning can set a prototype.
  const copy: Row = Object.hasOwn(row as Row, '__proto__') ? { ...(row as Row) } : Object.assign({}, row)
  setField(copy, field, value)
  return copy
}

/** Two values match when their tokens are one key of a Map: as by `===`, but Dates by time, and NaN itself. */
export function tokenOf(value: unknown): unknown {
  return value instanceof Date ? `\0Date ${value.getTime()}` : value
}

/** Reads the token of one field. A row that `select` made null has no fields. */
export function tokenReader(field: string): (row: unknown) => unknown {
  const read = reader(field)
  // It runs for every row before V8 has compiled it, so it spares itself the call that it can.
  return (row) => {
    const value = row == null ? undefined : read(row)
    return typeof value === 'object' ? tokenOf(value) : value
  }
}

/** Tests whether `read` gives this token. */
export function hasToken(read: (row: unknown) => unknown, token: unknown): (row: unknown) => boolean {
  return Number.isNaN(token) ? (row) => Number.isNaN(read(row)) : (row) => read(row) === token
}

/** Whether the value can be matched and grouped by. */
export function isScalar(value: unknown): boolean {
  const type = typeof value
  return type === 'object' ? !value || value instanceof Date : type !== 'function' && type !== 'symbol'
}
