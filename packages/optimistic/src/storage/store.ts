/** One stored value. */
export interface StoredEntry {
  /** Unique on its shelf. */
  key: string
  /** A positive integer that Sanguine sets, and by which it asks for what is new. */
  revision: number
  /** Anything that the structured clone algorithm takes, shared and circular references included. */
  value: unknown
}

/** What one exchange changes. No key stands in it twice. */
export interface StoreWrites {
  put: StoredEntry[]
  delete: string[]
}

/**
 * Where a client keeps its outbox and its cached rows. Each client name has shelves of entries:
 * `'outbox'`, and one for each cached collection. The store never looks into a value.
 */
export interface OutboxStore {
  /** Whether what it holds outlives the process. */
  readonly durable: boolean
  /**
   * In one atomic transaction, isolated from every other on the shelf: reads the entries whose revision is
   * above `since`, in any order, calls `decide` once with them, and makes the writes that it returns.
   * Resolves when they are on disk. If it rejects, which it must when `decide` throws, nothing was written.
   * A store that finds that it has lost its data says why in `loss`, once, on the shelf `'outbox'`.
   */
  exchange(
    name: string,
    shelf: string,
    since: number,
    decide: (entries: StoredEntry[], loss?: string) => StoreWrites,
  ): Promise<void>
  /** Deletes every shelf of the name but `'outbox'`. */
  eraseCaches(name: string): Promise<void>
  /** Lets go of connections. A later call opens them again. */
  close?(name: string): void
}

export const OUTBOX_SHELF = 'outbox'

/** The version of the stored format, which every stored value carries. */
export const FORMAT = 1

const HEAD_KEY = 'head'

/** A shelf's head has the highest revision there is, so that every exchange reads it. */
export function headEntry(value: unknown): StoredEntry {
  return { key: HEAD_KEY, revision: Number.MAX_SAFE_INTEGER, value }
}

export function isHead(entry: StoredEntry): boolean {
  return entry.key === HEAD_KEY
}

export function noWrites(): StoreWrites {
  return { put: [], delete: [] }
}
