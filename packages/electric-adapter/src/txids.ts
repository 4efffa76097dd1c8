import { isVisibleInSnapshot, type PostgresSnapshot } from '@electric-sql/client'
import { SanguineError } from '@sanguine/optimistic'

/** How many echoes are remembered, for responses that come after them. */
const RECENT_TXIDS = 1000
const EPOCH = 2n ** 32n

export function parseTxid(txid: unknown): bigint {
  const isExact = typeof txid === 'string' || typeof txid === 'bigint' || Number.isSafeInteger(txid)
  if (isExact && /^\d{1,20}$/.test(String(txid))) return BigInt(String(txid))
  throw new SanguineError(
    `"${String(txid)}" is not a txid. Select pg_current_xact_id()::text inside the writing transaction.`,
  )
}

/** The Postgres transactions that a shape's committed rows are known to include. */
export class Txids {
  /** The stream carries only the low 32 bits. Oldest first. */
  #echoed: Set<number>

  constructor(
    /** The one that the rows were first read from. What it includes never echoes. */
    readonly snapshot?: PostgresSnapshot,
    echoed: readonly number[] = [],
  ) {
    this.#echoed = new Set(echoed)
  }

  add(txid: number): void {
    this.#echoed.add(txid % Number(EPOCH))
  }

  has(txid: bigint): boolean {
    if (this.#echoed.has(Number(txid % EPOCH))) return true
    return !!this.snapshot && isVisibleInSnapshot(widen(txid, BigInt(this.snapshot.xmax)), this.snapshot)
  }

  recent(): number[] {
    return [...this.#echoed].slice(-RECENT_TXIDS)
  }

  /** Call it after those who wait have looked: one commit may hold more than is remembered. */
  trim(): void {
    if (this.#echoed.size > RECENT_TXIDS) this.#echoed = new Set(this.recent())
  }
}

/** Gives a 32-bit id the epoch that puts it nearest to `near`. */
function widen(txid: bigint, near: bigint): bigint {
  if (txid >= EPOCH) return txid
  const nearest = near + BigInt.asIntN(32, txid - near)
  return nearest < 0n ? txid : nearest
}
