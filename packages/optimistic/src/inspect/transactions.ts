import type { Client } from '../client/client.js'
import { runtimeOf } from '../client/runtime-of.js'
import { dependenciesOf } from '../transactions/dependencies.js'
import type { Entry } from '../transactions/entry.js'
import { partsOf } from '../transactions/parts.js'
import { isUnaccepted } from '../transactions/record.js'
import { nextRequest } from '../transactions/request.js'
import type { Transaction } from '../transactions/transaction.js'

/** An earlier transaction that must go first. */
export interface Obstacle {
  /** It writes the same row; it inserts a row that this one builds on; or it is ahead in the one line (rule S2). */
  readonly reason: 'row' | 'insert' | 'order'
  readonly transaction: Transaction
}

/** What `Transaction` itself does not tell of why it has not been sent. */
export interface TransactionReport {
  /** Set while it waits for its `'turn'` behind another. Worked out when read, which may walk the outbox. */
  readonly behind: Obstacle | undefined
  /** When its delay or backoff ends, in ms since 1970. `Infinity` waits for `commit()`. */
  readonly dueAt: number | undefined
  /** Why its last attempt in this tab failed. */
  readonly lastError: unknown
  /** Another tab is sending it, or is the only one that may. */
  readonly isInOtherTab: boolean
  /** It is on disk, and so would survive a reload. */
  readonly isSaved: boolean
  readonly idempotencyKey: string
}

/** `undefined` once the client has let go of the transaction: completed, cancelled or dismissed. */
export function inspectTransaction(client: Client, transaction: Transaction): TransactionReport | undefined {
  const { ledger, tabs } = runtimeOf(client, 'inspectTransaction').engine
  const entry = ledger.get(transaction.id)
  if (!entry?.isListed) return undefined
  const { wait, claim, reservedBy, idempotencyKey } = entry.record
  const holder = isUnaccepted(entry.record) ? (claim ?? reservedBy) : undefined
  return {
    get behind() {
      return transaction.waitingFor === 'turn' ? (dependencyOf(entry) ?? aheadOf(entry)) : undefined
    },
    dueAt: entry.cancelWait && wait?.until,
    lastError: entry.lastError,
    isInOtherTab: holder !== tabs.id && tabs.isActive(holder),
    isSaved: entry.isSaved,
    idempotencyKey,
  }
}

function dependencyOf(entry: Entry): Obstacle | undefined {
  const others = dependenciesOf(entry).filter((other) => other !== entry)
  const first = others.find(({ record }) => isUnaccepted(record)) ?? others[0]
  if (!first) return undefined
  const { record, transaction } = first
  const isOnItsRow =
    isUnaccepted(record) &&
    partsOf(entry).some(({ table, layer }) => table.layersOn(layer.key).some(({ owner }) => owner === first))
  return { reason: isOnItsRow ? 'row' : 'insert', transaction }
}

/** The head of the line: the one in flight, or else the first that has not stepped aside. */
function aheadOf(entry: Entry): Obstacle | undefined {
  const { ledger, tabs } = entry.engine
  if (entry.record.order === 'row') return undefined
  for (const { record, transaction } of ledger.claimed) {
    if (record.order === 'global' && tabs.isActive(record.claim)) return { reason: 'order', transaction }
  }
  for (const other of ledger.list()) {
    if (other === entry) break
    if (!isUnaccepted(other.record) || other.isDelayed || !nextRequest(other)) continue
    // One that waits only for the real key of an accepted insert keeps its place.
    const hasSteppedAside = dependenciesOf(other).some((each) => each !== other && isUnaccepted(each.record))
    if (!hasSteppedAside) return { reason: 'order', transaction: other.transaction }
  }
  return undefined
}
