import type { EventEmitter } from 'node:events'
import type { Context } from 'hono'
import { streamSSE } from 'hono/streaming'
import type { Table } from '../shared/model.js'
import { HEARTBEAT_MS, type Batch } from '../shared/protocol.js'
import type { Queryable } from './database.js'
import { readChanges } from './read-changes.js'

/** Streams each table from its cursor. Catching up and following live are the same read, so nothing falls between. */
export async function streamChanges(
  c: Context,
  db: Queryable,
  events: EventEmitter,
  cursors: Partial<Record<Table, string>>,
): Promise<Response> {
  const readSince = (positions: Pick<Batch, 'table' | 'cursor'>[]) =>
    Promise.all(positions.map(({ table, cursor }) => readChanges(db, table, cursor)))

  // Read before the response starts, so that a failure still gets a status.
  let batches = await readSince(
    Object.entries(cursors).map(([table, cursor]) => ({ table: table as Table, cursor })),
  )

  return streamSSE(c, async (stream) => {
    // Starts true for a commit made during that first read.
    let changed = true
    let wake = () => {}
    const onChange = () => {
      changed = true
      wake()
    }
    const heartbeat = setInterval(onChange, HEARTBEAT_MS)
    events.on('change', onChange)
    stream.onAbort(onChange)
    try {
      while (true) {
        await stream.writeSSE({ data: JSON.stringify(batches) })
        if (!changed) await new Promise<void>((resolve) => (wake = resolve))
        if (stream.aborted) return
        changed = false
        batches = await readSince(batches)
      }
    } finally {
      clearInterval(heartbeat)
      events.off('change', onChange)
    }
  })
}
