import { SanguineError, where } from '../errors.js'
import { isKey, type Key } from '../keys.js'

/** Raise it with any change that an earlier release would misread: a page can outlive a deploy. */
export const STATE_FORMAT = 1

/**
 * What `dehydrate` gives and `hydrate` takes. It is plain data around the rows' own values, and its fields are
 * not part of the API.
 */
export interface DehydratedState {
  format: number
  collections: DehydratedCollection[]
}

/** One collection's source rows. */
export interface DehydratedCollection {
  id: string
  /** When the rows were loaded, and when they were dehydrated, by the server's clock. */
  age: [loadedAt: number, dehydratedAt: number]
  /** As the source sent them, before any schema. */
  rows: object[]
  /** By position. `null` for a row that gives its key itself, and left out if all do. */
  keys?: (Key | null)[]
  /** The fields that the adapter has named as the key. */
  keyBy?: string | string[]
  cursor?: unknown
}

type Age = DehydratedCollection['age']

export function isFresher([loadedAt, dehydratedAt]: Age, other: Age | undefined): boolean {
  return !other || (loadedAt - other[0] || dehydratedAt - other[1]) > 0
}

export function checkState(state: DehydratedState): void {
  if (typeof state !== 'object' || !state || !('format' in state)) {
    throw new SanguineError(
      `hydrate() needs the object that dehydrate() returned, but got ${describe(state)}.`,
    )
  }
  if (state.format !== STATE_FORMAT) {
    throw new SanguineError(
      `hydrate() reads format ${STATE_FORMAT}, but the state has format ${String(state.format)}. Run the same release of Sanguine on the server and in the browser.`,
    )
  }
  need(Array.isArray(state.collections), 'it has no list of collections')
}

export function checkCollection(collection: DehydratedCollection): void {
  need(typeof collection?.id === 'string', 'a collection has no id')
  const { id, age, rows, keys, keyBy = [] } = collection
  const isRow = (row: unknown): boolean => typeof row === 'object' && !!row
  need(Array.isArray(age) && Number.isFinite(age[0]) && Number.isFinite(age[1]), `${where(id)} has no age`)
  // `includes` also sees the holes that `every` skips.
  need(
    Array.isArray(rows) && rows.every(isRow) && !rows.includes(undefined!),
    `${where(id)} needs a list of objects as its rows`,
  )
  need(
    keys === undefined ||
      (Array.isArray(keys) && keys.length === rows.length && keys.every((key) => key === null || isKey(key))),
    `${where(id)} needs one key for each row`,
  )
  need(
    [keyBy].flat().every((field) => typeof field === 'string'),
    `${where(id)} needs the names of its key's fields`,
  )
}

function need(isMet: boolean, what: string): void {
  if (isMet) return
  throw new SanguineError(`hydrate() got a damaged state: ${what}. Pass on what dehydrate() returned, whole.`)
}

function describe(value: unknown): string {
  if (typeof value === 'string') return 'a string. Parse it first'
  if (value instanceof Promise) return 'a promise. Await it first'
  return typeof value === 'object' && value ? 'another object' : String(value)
}
