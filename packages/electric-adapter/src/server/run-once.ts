import { SanguineError } from '@sanguine/optimistic'
import { inTransaction, type Database, type Queryable, type TransactionOf } from './database.js'
import { createReceipts } from './receipts.js'
import { SERIALIZATION_FAILURE, sqlStateOf, UNDEFINED_TABLE } from './sql-state.js'

/** Two of these always fit in an index entry. */
const MAX_KEY_LENGTH = 255
const MAX_CLAIMS = 5

/** A value after a trip through JSON: a Date, for one, has become a string. */
type Json<T> = T extends { toJSON(): infer Plain }
  ? Plain
  : T extends object
    ? { [Field in keyof T]: Json<T[Field]> }
    : T

/** The answer to a write, the same however often it is sent. */
export interface Receipt<R = unknown> {
  /** The 64-bit id of the Postgres transaction that did the work. */
  txid: string
  /** What the work returned, by way of JSON. */
  result: R
}

interface StoredReceipt {
  txid: string
  result: string | null
}

/**
 * Runs `work` and records the key in one database transaction, so that both happen or neither.
 * A repeat gets the first answer and runs nothing; a concurrent one waits for that answer.
 * The first call creates the table of `RECEIPTS_SQL` if it is missing.
 *
 * @param db A `pg` Pool, or PGlite.
 * @param key `id` is the client's idempotency key. `scope` is the signed-in user: scopes share nothing.
 * @param work Must make all its queries through `tx`, and neither commit nor roll back.
 * @example
 * const { txid } = await runOnce(pool, { id: idempotencyKey, scope: user.id }, async (tx) => {
 *   await tx.query('update todos set done = true where id = $1', [id])
 * })
 */
export async function runOnce<Db extends Database, R>(
  db: Db,
  key: { id: string; scope: string | number | bigint },
  work: (tx: TransactionOf<Db>) => R | Promise<R>,
): Promise<Receipt<Json<R>>> {
  const scope =
    typeof key?.scope === 'bigint' || Number.isSafeInteger(key?.scope) ? String(key.scope) : key?.scope
  const params = [checkKeyPart('scope', scope), checkKeyPart('id', key.id)]

  for (let claims = 1; ; claims++) {
    let hasRun = false
    try {
      const stored = await inTransaction(db, async (tx) => {
        const first = await claim(tx, params)
        if (first) return first
        hasRun = true
        return record(tx, params, await work(tx as TransactionOf<Db>))
      })
      return {
        txid: stored.txid,
        result: (stored.result === null ? undefined : JSON.parse(stored.result)) as Json<R>,
      }
    } catch (error) {
      if (hasRun || claims === MAX_CLAIMS) throw error
      if (sqlStateOf(error) === UNDEFINED_TABLE) await createReceipts(db)
      // Above "read committed", a repeat that has waited for the first call cannot see its answer.
      else if (sqlStateOf(error) !== SERIALIZATION_FAILURE) throw error
    }
  }
}

/** Takes the key, or returns the answer of the call that has it. The primary key makes a concurrent call wait. */
async function claim(tx: Queryable, params: string[]): Promise<StoredReceipt | undefined> {
  for (let claims = 0; claims < MAX_CLAIMS; claims++) {
    const taken = await tx.query(
      'insert into sanguine_receipts (scope, id) values ($1, $2) on conflict do nothing returning 1',
      params,
    )
    if (taken.rows.length) return undefined
    const { rows } = await tx.query(
      'select txid::text, result from sanguine_receipts where scope = $1 and id = $2',
      params,
    )
    // It may have been pruned in between.
    if (rows.length) return rows[0] as StoredReceipt
  }
  throw new SanguineError(
    'runOnce cannot read a key that exists. Check the row policies of sanguine_receipts.',
  )
}

async function record(tx: Queryable, params: string[], result: unknown): Promise<StoredReceipt> {
  const { rows } = await tx.query(
    `update sanguine_receipts set result = $3
     where scope = $1 and id = $2 and txid = pg_current_xact_id() returning txid::text, result`,
    [...params, toJson(result)],
  )
  if (rows.length) return rows[0] as StoredReceipt
  throw new SanguineError("runOnce's work ended the transaction. Throw to roll back, and return to commit.")
}

function toJson(result: unknown): string | null {
  try {
    return JSON.stringify(result) ?? null
  } catch (cause) {
    const why = cause instanceof Error ? cause.message : String(cause)
    throw new SanguineError(`runOnce rolled back, as it cannot store the result as JSON: ${why}`, { cause })
  }
}

function checkKeyPart(name: string, value: unknown): string {
  // Postgres refuses a NUL, and would store different lone surrogates as the same character.
  const isText = typeof value === 'string' && !value.includes('\0') && !/\p{Surrogate}/u.test(value)
  if (isText && value && value.length <= MAX_KEY_LENGTH) return value
  throw new SanguineError(`runOnce needs its ${name} to be text of 1 to ${MAX_KEY_LENGTH} characters.`)
}
