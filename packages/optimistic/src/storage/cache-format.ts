import type { Row } from '../drafts/values.js'
import { isKey, type Key } from '../keys.js'
import { isNewer, storageError, unseal, type Codec } from './codec.js'
import { isHead, type StoredEntry } from './store.js'

/** Written with every change to a collection's cache. */
export interface CacheHead {
  /** The app's `cache.version`. */
  version: number
  /** Changes when the shelf starts afresh. */
  generation: string
  /** 0 until rows have been written. */
  revision: number
  cursor?: unknown
  /** The highest rank given out. */
  rank: number
  /** Recently deleted keys, for other tabs. One that last looked before `floor` must compare all rows. */
  deleted: [key: Key, revision: number][]
  floor: number
  /** Stored transactions that these rows already answer, each with the key in question. */
  heard: [transactionId: string, key: Key][]
}

export interface CachedRow {
  key: Key
  row: Row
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

/** IndexedDB takes no bigint as a key, and `1` is not `'1'`. */
export function entryKey(key: Key): string {
  return `${(typeof key)[0]}:${key}`
}

export interface CacheContents {
  head?: CacheHead
  order?: CachedOrder
  rows: Map<Key, CachedRow>
  /** The keys of entries that could not be read, and why. */
  unreadable: Map<string, unknown>
}

/** Throws if the cache is from a newer version. */
export function readCache(entries: StoredEntry[], codec: Codec | undefined): CacheContents {
  const contents: CacheContents = { rows: new Map(), unreadable: new Map() }
  for (const entry of entries) {
    try {
      const value = unseal(entry.value, codec) as CacheHead & CachedOrder & CachedRow
      if (isHead(entry) && value.revision >= 0 && value.deleted.length >= 0 && value.heard.length >= 0) {
        contents.head = value
      } else if (entry.key === ORDER_KEY && Array.isArray(value.keys)) contents.order = value
      else if (isKey(value.key) && typeof value.row === 'object' && value.row)
        contents.rows.set(value.key, value)
      else throw 'it is damaged'
    } catch (error) {
      if (isNewer(entry.value)) throw error
      contents.unreadable.set(
        entry.key,
        storageError(`The cached entry "${entry.key}" cannot be read`, error),
      )
    }
  }
  return contents
}

/** The rows in the source's order. */
export function inOrder({ rows, order = { keys: [], rank: 0 } }: CacheContents): CachedRow[] {
  const listed = order.keys.flatMap((key) => rows.get(key) ?? []).filter(({ rank = 0 }) => rank <= order.rank)
  if (listed.length === rows.size) return listed
  const placed = new Set(listed)
  const later = [...rows.values()].filter((row) => !placed.has(row))
  return listed.concat(later.sort((a, b) => (a.rank ?? 0) - (b.rank ?? 0)))
}
