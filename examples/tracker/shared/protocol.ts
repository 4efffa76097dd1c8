import type { Table } from './model.js'

export type Row = { id: number } & Record<string, unknown>

/** The answer to a write: its Postgres transaction id, and what it returned. */
export interface Receipt<R = unknown> {
  txid: string
  result: R
}

/** One event of `GET /api/changes`: what a table's reader lacks, as of one moment in the database. */
export interface Batch {
  table: Table
  /** `rows` is the whole table, and replaces what the reader has. */
  reset: boolean
  rows: Row[]
  deleted: number[]
  /** `epoch/snapshot`. Send it back to get only what was committed since. */
  cursor: string
}

/** The server sends a batch at least this often, so that a client can tell a dead connection from a quiet one. */
export const HEARTBEAT_MS = 15_000

/** Whether a reader at `cursor` has seen a transaction. Postgres writes a snapshot as `xmin:xmax:running,...`. */
export function hasSeen(cursor: string, txid: string): boolean {
  const [, xmax = '0', running = ''] = cursor.split(':')
  return BigInt(txid) < BigInt(xmax) && !running.split(',').includes(txid)
}
