import { SanguineError, type Collection, type Key } from '@sanguine/optimistic'

export type Row = Record<string, unknown>

/** How a query's data holds its rows. */
export interface Layout {
  /** The rows in the data after `select`, page by page. A query without pages has one, which may be a row. */
  pagesOf(selected: unknown, refuse: (problem: string) => never): readonly (readonly unknown[] | Row)[]
  /** Whether the query would go on to the same pages from either version of its cached data. */
  keepsPaging(before: unknown, after: unknown): boolean
}

/** What was found in a query's data. */
export interface Reading {
  /** In the server's order. */
  rows: Map<Key, Row>
  /** The key of each row object. A row that slid between pages has two objects. */
  keys: Map<unknown, Key>
  /** The arrays of rows, first page first. */
  lists: (readonly unknown[])[]
  /** The key of the one row, if the data is that row and gives it none. */
  fixedKey?: Key
}

export function isRow(value: unknown): value is Row {
  if (typeof value !== 'object' || !value) return false
  const prototype: unknown = Object.getPrototypeOf(value)
  // Comparing with Object.prototype would refuse objects from another realm.
  return prototype === null || Object.getPrototypeOf(prototype) === null
}

/** Names a value's kind in an error. */
export function kindOf(value: unknown): string {
  if (value == null) return String(value)
  if (Array.isArray(value)) return 'an array'
  if (isRow(value)) return 'an object'
  return typeof value === 'object' ? `an instance of ${value.constructor?.name}` : `a ${typeof value}`
}

export function keyOf(collection: Collection<Row>, row: Row): Key | undefined {
  try {
    return collection.keyOf(row)
  } catch (error) {
    if (error instanceof SanguineError) return undefined
    throw error
  }
}

/** Throws, and says why, if the data cannot be rows. */
export function readRows(selected: unknown, layout: Layout, collection: Collection<Row>): Reading {
  function refuse(problem: string): never {
    throw new SanguineError(`Collection "${collection.id}": ${problem}.`)
  }

  const reading: Reading = { rows: new Map(), keys: new Map(), lists: [] }
  function add(key: Key, row: Row): void {
    // A row that slid to the next page keeps its first place, and takes the values that were fetched later.
    reading.rows.set(key, row)
    reading.keys.set(row, key)
  }

  for (const page of layout.pagesOf(selected, refuse)) {
    if (isRow(page)) {
      const key = keyOf(collection, page) ?? collection.id
      if (key === collection.id) reading.fixedKey = key
      add(key, page)
      continue
    }
    reading.lists.push(page)
    const seen = new Set<Key>()
    for (const [index, row] of page.entries()) {
      if (!isRow(row)) {
        refuse(`item ${index} of the query's data is ${kindOf(row)}. Each row must be a plain object`)
      }
      const key = keyOf(collection, row)
      if (key === undefined) {
        refuse(`item ${index} of the query's data has no key. Give it an id, or set the collection's key`)
      }
      if (seen.has(key)) {
        const shown = typeof key === 'string' ? JSON.stringify(key) : String(key)
        refuse(`the query's data repeats the key ${shown}. Set the collection's key to what is unique`)
      }
      seen.add(key)
      add(key, row)
    }
  }
  return reading
}
