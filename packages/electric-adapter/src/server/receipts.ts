import { SanguineError } from '@sanguine/optimistic'
import { inTransaction, type Database } from './database.js'
import { INSUFFICIENT_PRIVILEGE, sqlStateOf, UNDEFINED_TABLE } from './sql-state.js'

const PRUNE_BATCH_ROWS = 10_000

/** Creates the table that `runOnce` keeps its keys in, for your migrations. It is safe to run again. */
export const RECEIPTS_SQL: string = `create table if not exists sanguine_receipts (
  scope text not null,
  id text not null,
  txid xid8 not null default pg_current_xact_id(),
  result text,
  created_at timestamptz not null default now(),
  primary key (scope, id)
);
create index if not exists sanguine_receipts_by_age on sanguine_receipts (created_at);
`

export async function createReceipts(db: Database): Promise<void> {
  try {
    await inTransaction(db, async (tx) => {
      // "If not exists" does not stand up to two servers at once.
      await tx.query(`select pg_advisory_xact_lock(hashtext('sanguine_receipts'))`)
      const { rows } = await tx.query(
        `select from pg_tables where tablename = 'sanguine_receipts' and schemaname = current_schema()`,
      )
      // Even an index that exists would wait for every write under way.
      if (!rows.length) for (const statement of RECEIPTS_SQL.split(';', 2)) await tx.query(statement)
    })
  } catch (cause) {
    if (sqlStateOf(cause) !== INSUFFICIENT_PRIVILEGE) throw cause
    throw new SanguineError(
      'The table sanguine_receipts is missing, and this role may not create it. Run RECEIPTS_SQL in a migration.',
      { cause },
    )
  }
}

/**
 * Deletes the keys that `runOnce` recorded more than `olderThanMs` ago, and returns how many.
 * A write that is sent again after its key has gone takes effect again, so keep keys for longer than
 * any client may stay offline.
 */
export async function pruneReceipts(db: Database, { olderThanMs }: { olderThanMs: number }): Promise<number> {
  if (!Number.isFinite(olderThanMs) || olderThanMs < 0) {
    throw new SanguineError(`olderThanMs must be a number of milliseconds, 0 or more, but is ${olderThanMs}.`)
  }
  let total = 0
  try {
    // In batches, so that no repeat waits behind one long delete.
    for (let count = PRUNE_BATCH_ROWS; count === PRUNE_BATCH_ROWS; total += count) {
      const { rows } = await db.query(
        `delete from sanguine_receipts where ctid = any (array(
           select ctid from sanguine_receipts
           where created_at < now() - $1::float8 * interval '1 millisecond' limit ${PRUNE_BATCH_ROWS}
         )) returning 1`,
        [olderThanMs],
      )
      count = rows.length
    }
  } catch (error) {
    if (sqlStateOf(error) !== UNDEFINED_TABLE) throw error
  }
  return total
}
