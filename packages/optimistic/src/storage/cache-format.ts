import type { Row } from '../drafts/values.js'
import { isKey, type Key } from '../keys.js'
import { isNewer, storageError, unseal, type Codec } from './codec.js'
import { isHead, type StoredEntry } from './store.js'

// A shelf holds a head, an order and pages. Each write adds pages of the rows that changed, as IndexedDB
// charges far more for an entry than for its size. A page never changes: the newest word on a key holds,
// and a sweep deletes the pages that have nothing left to say.

/** More would load faster, but one row that never changes keeps its whole page. */
export const PAGE_ROWS = 64

/** Written with every change to a collection's cache. */
export interface CacheHead {
  /** The app's `cache.version`. */
  version: number
  /** Changes when the shelf starts afresh. */
  generation: string
  /** 0 until rows have been written. */
  revision: number
  cursor?: unknown
  /** When it was last written, by the wall clock. Earlier releases left it out. */
  savedAt?: number
  /** The highest rank given out. */
  rank: number
  /** The pages written since the last sweep. */
  unswept: number
  /** The newest revision swept. A tab that last looked before it may have missed a delete. */
  floor: number
  /** Stored transactions that these rows already answer, each with the key in question. */
  heard: [transactionId: string, key: Key][]
}

export interface CachedRow {
  key: Key
  /** Absent if it was deleted. */
  row?: Row
  /** The row has yet to pass the schema. */
  raw?: boolean
  /** Orders the rows that came after `CachedOrder` was written. */
  rank?: number
}

/** The order at the last full load, so that a row's own entry never changes with its position. */
export interface CachedOrder {
  keys: Key[]
  rank: number
}

export const ORDER_KEY = 'order'

interface Page {
  key: string
  revision: number
  rows: CachedRow[]
}

export interface CacheContents {
  head?: CacheHead
  order?: CachedOrder
  /** Oldest first. */
  pages: Page[]
  /** The newest word on each key. */
  rows: Map<Key, CachedRow>
  /** The keys of entries that could not be read, and why. */
  unreadable: Map<string, unknown>
}

/** Throws if the cache is from a newer version. */
export function readCache(entries: StoredEntry[], codec: Codec | undefined): CacheContents {
  const contents: CacheContents = { pages: [], rows: new Map(), unreadable: new Map() }
  for (const entry of entries) {
    const { key, revision } = entry
    try {
      const value = unseal(entry.value, codec) as CacheHead & CachedOrder & CachedRow[]
      if (isHead(entry) && value.revision >= 0 && value.heard.length >= 0) contents.head = value
      else if (key === ORDER_KEY && Array.isArray(value.keys)) contents.order = value
      else if (value.every(isCachedRow)) contents.pages.push({ key, revision, rows: value })
      else throw 'it is damaged'
    } catch (error) {
      if (isNewer(entry.value)) throw error
      contents.unreadable.set(key, storageError(`The cached entry "${key}" cannot be read`, error))
    }
  }
  for (const page of contents.pages.sort((a, b) => a.revision - b.revision)) {
    for (const cached of page.rows) contents.rows.set(cached.key, cached)
  }
  return contents
}

function isCachedRow({ key, row }: CachedRow): boolean {
  return isKey(key) && (!row || typeof row === 'object')
}

/** Of a whole shelf, the pages that hold no current row, and no delete that hides a row in a page that stays. */
export function spentPages({ pages, rows }: CacheContents): Page[] {
  const hidden = new Set<Key>()
  return pages.filter((page) => {
    const isNeeded = page.rows.some(
      (each) => rows.get(each.key) === each && (each.row || hidden.has(each.key)),
    )
    if (isNeeded) for (const { key, row } of page.rows) if (row && !rows.get(key)!.row) hidden.add(key)
    return !isNeeded
  })
}

/** The rows in the source's order. Takes them out of the contents. */
export function inOrder({ rows, order = { keys: [], rank: 0 } }: CacheContents): CachedRow[] {
  const listed: CachedRow[] = []
  for (const key of order.keys) {
    const cached = rows.get(key)
    if (cached && !(cached.rank! > order.rank)) listed.push(cached)
  }
  if (listed.length === rows.size) return listed
  for (const { key } of listed) rows.delete(key)
  return listed.concat([...rows.values()].sort((a, b) => (a.rank ?? 0) - (b.rank ?? 0)))
}
