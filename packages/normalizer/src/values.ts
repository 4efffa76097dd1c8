/** A row, or any plain object in a response. */
export type Row = Record<string, unknown>

/** The values that the normalizer looks into. All others pass through as they are. */
export type Container = Row | unknown[]

export function isPlain(value: unknown): value is Row {
  if (typeof value !== 'object' || !value) return false
  const prototype: unknown = Object.getPrototypeOf(value)
  // The last test admits objects of another realm.
  return prototype === Object.prototype || !prototype || !Object.getPrototypeOf(prototype)
}

export function isContainer(value: unknown): value is Container {
  return Array.isArray(value) || isPlain(value)
}

export function isEmpty(row: Row): boolean {
  return !Object.keys(row).length
}

/** Reads an own field only, so that `constructor` and `__proto__` are names like any other. */
export function getField(object: unknown, field: string | number): unknown {
  return typeof object === 'object' && object && Object.hasOwn(object, field)
    ? (object as Row)[field]
    : undefined
}

export function setField(object: Container, field: string | number, value: unknown): void {
  if (field !== '__proto__') (object as Row)[field] = value
  else Object.defineProperty(object, field, { value, writable: true, enumerable: true, configurable: true })
}

export function isSameLeaf(a: unknown, b: unknown): boolean {
  return Object.is(a, b) || (a instanceof Date && b instanceof Date && Object.is(+a, +b))
}

/** Visits each value once, at any depth. `visit` answers with further values to visit, or else it is entered. */
export function walk(roots: Iterable<unknown>, visit: (value: unknown) => unknown[] | undefined): void {
  const values = new Set(roots)
  for (const value of values) {
    for (const next of visit(value) ?? (isContainer(value) ? Object.values(value) : [])) values.add(next)
  }
}
