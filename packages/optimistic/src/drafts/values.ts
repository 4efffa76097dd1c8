/** A row, or any plain object inside one. */
export type Row = Record<string, unknown>

/** The values that Sanguine looks into. All else is a primitive or opaque, and counts by identity. */
export type Kind = 'Object' | 'Array' | 'Map' | 'Set' | 'Date' | 'RegExp' | 'Bytes'

export function isPlain(value: unknown): value is Row {
  if (typeof value !== 'object' || !value) return false
  const prototype: unknown = Object.getPrototypeOf(value)
  // The last test admits objects of another realm.
  return prototype === Object.prototype || !prototype || !Object.getPrototypeOf(prototype)
}

export function kindOf(value: unknown): Kind | undefined {
  if (typeof value !== 'object' || !value) return undefined
  if (Array.isArray(value) && value.constructor === Array) return 'Array'
  if (isPlain(value)) return 'Object'
  if (ArrayBuffer.isView(value)) return 'Bytes'
  const tag = Object.prototype.toString.call(value).slice(8, -1)
  // An instance of a subclass is opaque.
  if (value.constructor?.name !== tag) return undefined
  if (tag === 'ArrayBuffer') return 'Bytes'
  return ['Array', 'Map', 'Set', 'Date', 'RegExp'].includes(tag) ? (tag as Kind) : undefined
}

export function listOf<T>(value: T | readonly T[]): readonly T[] {
  return Array.isArray(value) ? value : [value as T]
}

export function bytesOf(value: unknown): Uint8Array {
  return ArrayBuffer.isView(value)
    ? new Uint8Array(value.buffer, value.byteOffset, value.byteLength)
    : new Uint8Array(value as ArrayBuffer)
}

/** Reads an own field only, so that `constructor` and `__proto__` are names like any other. */
export function getField(object: Row, field: string): unknown {
  return Object.hasOwn(object, field) ? object[field] : undefined
}

export function setField(object: Row, field: string, value: unknown): void {
  if (field !== '__proto__') object[field] = value
  else Object.defineProperty(object, field, { value, writable: true, enumerable: true, configurable: true })
}

/** Whether the value, or anything in it, passes the test. Field names and Map keys count too. */
export function contains(root: unknown, test: (value: unknown) => unknown): boolean {
  if (typeof root !== 'object') return !!test(root)
  const queue = [root as unknown]
  let seen: Set<unknown> | undefined
  for (const value of queue) {
    if (test(value)) return true
    const kind = kindOf(value)
    if (!kind || seen?.has(value)) continue
    // The root may be walked twice, which spares flat values the Set.
    if (queue.length > 1) (seen ??= new Set()).add(value)
    if (kind === 'Object') {
      for (const field of Object.keys(value as Row)) queue.push(field, (value as Row)[field])
    } else if (kind === 'Array' || kind === 'Map' || kind === 'Set') {
      for (const item of value as Iterable<unknown>) queue.push(item)
    }
  }
  return false
}

/** Equality of content. `visited` holds the pairs under comparison, which ends cycles. */
export function equal(a: unknown, b: unknown, visited?: Map<unknown, unknown[]>): boolean {
  if (a === b) return true
  if (typeof a !== 'object') return Object.is(a, b)
  const kind = kindOf(a)
  if (!kind || kind !== kindOf(b)) return false
  if (kind === 'Date') return Object.is(Number(a), Number(b))
  if (kind === 'RegExp') return String(a) === String(b) && (a as RegExp).lastIndex === (b as RegExp).lastIndex
  if (kind === 'Bytes') return equalBytes(a as object, b as object)
  if (visited) {
    const partners = visited.get(a) ?? []
    if (partners.includes(b)) return true
    visited.set(a, [...partners, b])
  }
  // Flat rows, the common case, never pay for the Map.
  const same = (x: unknown, y: unknown): boolean =>
    x === y || equal(x, y, typeof x === 'object' ? (visited ??= new Map()) : undefined)
  if (kind === 'Object') {
    for (const field in a) if (!same((a as Row)[field], (b as Row)[field])) return false
    const fields = Object.keys(a as Row)
    return (
      fields.length === Object.keys(b as Row).length &&
      fields.every((field) => Object.hasOwn(b as Row, field))
    )
  }
  const [x, y] = [[...(a as Iterable<unknown>)], [...(b as Iterable<unknown>)]]
  return x.length === y.length && x.every((item, index) => same(item, y[index]))
}

function equalBytes(a: object, b: object): boolean {
  const [x, y] = [bytesOf(a), bytesOf(b)]
  return (
    a.constructor.name === b.constructor.name &&
    x.length === y.length &&
    x.every((byte, index) => byte === y[index])
  )
}
