import { z } from 'zod'
import { TABLES, type Table } from '../shared/model.js'
import type { Batch } from '../shared/protocol.js'
import type { Queryable } from './database.js'

/** The tables that a reader wants, each with its cursor, or '' if it has none. */
export const cursorsQuery = z
  .partialRecord(
    z.enum(TABLES),
    z.string().regex(/^([\d.-]+\/\d+:\d+:[\d,]*)?$/, 'Not a cursor from this server'),
  )
  .refine((cursors) => Object.keys(cursors).length > 0, `Name at least one of ${TABLES.join(', ')}`)

// Transaction ids mean nothing in another database, or in this one after a restore. Either changes the epoch.
const EPOCH = `extract(epoch from pg_postmaster_start_time()) || '-' || 'changes'::regclass::oid`

/**
 * What a reader at `cursor` lacks of a table.
 *
 * A cursor is a Postgres snapshot, not a counter. Counters are drawn in one order and committed in another, so
 * "everything after 7" loses a slow 6 for good. A snapshot also lists the transactions that were still running,
 * and writers need no lock to keep it right. This is one statement, so the rows and the new cursor agree.
 */
export async function readChanges(db: Queryable, table: Table, cursor: string): Promise<Batch> {
  const [epoch, snapshot = null] = cursor.split('/')
  const { rows } = await db.query<Omit<Batch, 'table'>>(
    `with reader as (select $1 <> ${EPOCH} or $2::pg_snapshot is null as reset),
     missed as (
       select id, to_jsonb(${table}) as row from ${table} where (select reset from reader)
       union all
       select id, to_jsonb(${table}) from changes left join ${table} using (id)
       where not (select reset from reader) and "table" = $3
         and txid >= pg_snapshot_xmin($2) and not pg_visible_in_snapshot(txid, $2)
     )
     select
       (select reset from reader),
       coalesce(jsonb_agg(row order by id) filter (where row is not null), '[]') as rows,
       coalesce(jsonb_agg(id order by id) filter (where row is null), '[]') as deleted,
       ${EPOCH} || '/' || pg_current_snapshot() as cursor
     from missed`,
    [epoch, snapshot, table],
  )
  return { table, ...rows[0]! }
}
