import { PGlite } from '@electric-sql/pglite'
import type pg from 'pg'
import type { Receipt } from '../shared/protocol.js'
import type { Queryable } from './database.js'

/**
 * Runs `work` and records its idempotency key in one transaction, so either both happen or neither.
 * A repeat gets the first answer. A concurrent one waits on the primary key until there is one.
 */
export function runOnce<R>(
  db: pg.Pool | PGlite,
  { id, scope }: { id: string; scope: string },
  work: (tx: Queryable) => Promise<R>,
): Promise<Receipt<R>> {
  return transaction(db, async (tx) => {
    const claim = await tx.query(
      'insert into receipts (scope, id) values ($1, $2) on conflict do nothing returning id',
      [scope, id],
    )
    if (claim.rows.length > 0) {
      const result = JSON.stringify((await work(tx)) ?? null)
      await tx.query('update receipts set result = $3::text::jsonb where scope = $1 and id = $2', [
        scope,
        id,
        result,
      ])
    }
    const { rows } = await tx.query<Receipt<R>>(
      'select txid::text, result from receipts where scope = $1 and id = $2',
      [scope, id],
    )
    return rows[0]!
  })
}

async function transaction<R>(db: pg.Pool | PGlite, work: (tx: Queryable) => Promise<R>): Promise<R> {
  if (db instanceof PGlite) return db.transaction(work)
  const client = await db.connect()
  try {
    await client.query('begin')
    const result = await work(client)
    await client.query('commit')
    return result
  } catch (error) {
    // If this fails too, the connection is gone, and the transaction with it.
    await client.query('rollback').catch(() => {})
    throw error
  } finally {
    client.release()
  }
}
