import { SanguineError } from '@sanguine/optimistic'

// These describe `pg` and PGlite by shape, so that an app needs only the one that it uses.

export interface Queryable {
  query(sql: string, params?: unknown[]): Promise<{ rows: unknown[] }>
}

interface PoolClient extends Queryable {
  on(event: 'error', listener: () => void): unknown
  off(event: 'error', listener: () => void): unknown
  release(destroy?: boolean): void
}

interface Pool extends Queryable {
  connect(): Promise<PoolClient>
}

/** `pg` calls back and returns nothing. A wrapper around it may only return a promise. */
interface Lender {
  connect(lend: (error: unknown, client?: PoolClient) => void): Promise<PoolClient> | undefined
}

interface Embedded extends Queryable {
  transaction<R>(work: (tx: Queryable) => Promise<R>): Promise<R>
}

/** A `pg` Pool, or PGlite. */
export type Database = Pool | Embedded

/** What a database gives to work inside a transaction. `pg` declares `connect` twice, and inference must see both. */
export type TransactionOf<Db> = Db extends { transaction(work: (tx: infer Tx) => never): unknown }
  ? Tx
  : Db extends { connect(): Promise<infer Client>; connect(callback: never): void }
    ? Client
    : Queryable

/** Commits if `work` resolves, and rolls back if it rejects. */
export async function inTransaction<R>(db: Database, work: (tx: Queryable) => Promise<R>): Promise<R> {
  if (typeof (db as Partial<Embedded> | undefined)?.transaction === 'function') {
    return (db as Embedded).transaction(work)
  }
  // Only a single `pg` Client has `escapeLiteral`. Requests that shared one would share their transactions.
  if (typeof (db as Partial<Pool> | undefined)?.connect !== 'function' || 'escapeLiteral' in db) {
    throw new SanguineError('The database must be a pg Pool (not a single Client) or a PGlite instance.')
  }

  let isBroken = false
  const onError = (): void => void (isBroken = true)
  const client = await borrow(db as Pool, onError)
  try {
    await client.query('begin')
    const result = await work(client)
    await client.query('commit')
    return result
  } catch (error) {
    await client.query('rollback').catch(onError)
    throw error
  } finally {
    client.release(isBroken)
    client.off('error', onError)
  }
}

/**
 * The pool does not listen to a client that it has lent out, and an unheard error ends the process.
 * One can come in the packet that opens the connection, so listening after an `await` is too late.
 */
function borrow(pool: Lender, onError: () => void): Promise<PoolClient> {
  return new Promise((resolve, reject) => {
    function lend(error: unknown, client?: PoolClient): void {
      if (error) return reject(error)
      if (!client) return
      client.on('error', onError)
      resolve(client)
    }
    pool.connect(lend)?.then((client) => lend(undefined, client), reject)
  })
}
