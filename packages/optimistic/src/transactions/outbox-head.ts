import { isPlain } from '../drafts/values.js'
import { StorageError } from '../errors.js'
import { isNewer } from '../storage/codec.js'
import { FORMAT, headEntry, isHead, type StoredEntry } from '../storage/store.js'
import type { Presence } from './tabs.js'

/** What the tabs agree on. Every exchange reads it, and every write rewrites it. */
export interface OutboxHead {
  /** Changes when the stored data has been erased. */
  epoch: string
  /** Changes when the app has erased it, with `clear()`. */
  cleared?: string
  /** Counts the writes. */
  revision: number
  /** The highest that a transaction has been given. */
  sequence: number
  tabs: Record<string, Presence>
}

/** `undefined` if it is missing or damaged: the records are enough to make another. */
export function readHead(entries: StoredEntry[]): OutboxHead | undefined {
  const stored = entries.find(isHead)?.value
  if (isNewer(stored)) throw new StorageError('it is from a newer version')
  const head =
    isPlain(stored) && stored.format === FORMAT ? (stored.data as OutboxHead | undefined) : undefined
  const isWhole = head?.epoch && [head.revision, head.sequence].every(Number.isInteger) && isPlain(head.tabs)
  return isWhole && Object.values(head.tabs).every(isPlain) ? head : undefined
}

export function writeHead(head: OutboxHead): StoredEntry {
  return headEntry({ format: FORMAT, data: head })
}
