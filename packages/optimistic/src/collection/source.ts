import type { Key } from '../keys.js'

/** `'idle'` until first used, and again after its rows were freed. */
export type SourceStatus = 'idle' | 'loading' | 'ready' | 'error'

/** What happened to one row. */
export interface Change<T> {
  type: 'insert' | 'update' | 'delete'
  key: Key
  value?: T
  /** The value that the listener last saw. */
  previous?: T
  /** On an update that moved the row from a temporary key to its real one. */
  previousKey?: Key
}

/** Rows that can be read and followed. Apps read a `Source`, and never implement one. */
export interface Source<T> {
  /** The same array until something changes. Built when read. */
  readonly data: readonly T[]
  readonly status: SourceStatus
  readonly error: unknown
  get(key: Key): T | undefined
  /** Starts the sync. The list is empty when only a status or the order changed. */
  subscribe(listener: (changes: Change<T>[]) => void): () => void
  /** Starts the sync, and resolves when the first rows and the stored writes are visible. */
  preload(): Promise<void>
}
