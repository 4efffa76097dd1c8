import type { Offset, PostgresSnapshot } from '@electric-sql/client'
import { Tags } from './tags.js'
import { Txids } from './txids.js'

/** Raise it with any change to `Cursor`, or to how keys are made. Rows under another format are loaded again. */
const FORMAT = 1

/** A place in a shape's log. */
export interface Position {
  handle?: string
  offset: Offset
}

export const START: Position = { offset: '-1' }

/** All that must be stored with a shape's rows to go on from them. */
export interface Checkpoint {
  /** The definition's fingerprint. */
  shape: string
  position: Position
  /** The primary key's fields. */
  key: string[]
  txids: Txids
  tags: Tags
}

/** A checkpoint as it is stored. Plain JSON, as it also travels from a server render to the browser. */
interface Cursor {
  electric: typeof FORMAT
  shape: string
  handle: string | undefined
  offset: Offset
  key: string[]
  snapshot: PostgresSnapshot | null
  txids: number[]
  tags: string
}

export function toCursor({ shape, position, key, txids, tags }: Checkpoint): Cursor {
  return {
    electric: FORMAT,
    shape,
    handle: position.handle,
    offset: position.offset,
    key,
    snapshot: txids.snapshot ?? null,
    txids: txids.recent(),
    // This grows with the rows, so only a reader pays for it. Tags change only with a commit, which brings a new cursor.
    get tags() {
      return tags.toText()
    },
  }
}

/** `undefined` unless it is a whole cursor, of this format and this shape. */
export function fromCursor(stored: unknown, shape: string): Checkpoint | undefined {
  const cursor = stored as Partial<Cursor> | null | undefined
  if (cursor?.electric !== FORMAT || cursor.shape !== shape) return undefined
  const { handle, offset, snapshot, txids, tags } = cursor
  if (!handle || typeof offset !== 'string' || !Array.isArray(txids) || !tags) return undefined
  try {
    const known = new Txids(snapshot ?? undefined, txids)
    // A damaged snapshot should throw here, and not under a write.
    known.has(0n)
    return {
      shape,
      position: { handle, offset },
      key: keyFieldsOf(cursor),
      txids: known,
      tags: new Tags(tags),
    }
  } catch {
    return undefined
  }
}

/** How the rows that came with a cursor are keyed, whichever shape they are of. */
export function keyFieldsOf(stored: unknown): string[] {
  const cursor = stored as Partial<Cursor> | null | undefined
  return cursor?.electric === FORMAT && Array.isArray(cursor.key) ? cursor.key : []
}
