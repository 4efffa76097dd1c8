import type { Client } from '../client/client.js'
import { isAccepted } from '../collection/layer.js'
import type { Entry } from '../transactions/entry.js'
import { isOpenInsert, isUnaccepted, mentionsOf } from '../transactions/record.js'
import { nextRequest } from '../transactions/request.js'
import type { Transaction } from '../transactions/transaction.js'
import { runtimeOf } from './runtime-of.js'

/** An earlier transaction that must go first. */
export interface Obstacle {
  /** It writes the same row; it inserts a row that this one builds on; or it is ahead in the one line (rule S2). */
  readonly reason: 'row' | 'insert' | 'order'
  readonly transaction: Transaction
}

/** What `Transaction` itself does not tell of why it has not been sent. */
export interface TransactionReport {
  /** Set while it waits for its `'turn'` behind another. */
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
    behind: transaction.waitingFor === 'turn' ? (dependencyOf(entry) ?? aheadOf(entry)) : undefined,
    dueAt: entry.cancelWait && wait?.until,
    lastError: entry.lastError,
    isInOtherTab: holder !== tabs.id && tabs.isActive(holder),
    isSaved: entry.isSaved,
    idempotencyKey,
  }
}

function dependencyOf(entry: Entry): Obstacle | undefined {
  const { ledger, registry } = entry.engine
  const { record } = entry
  for (let at = record.done; at < record.ops.length; at++) {
    const layer = entry.layers[at]!
    const layers = registry.tables.get(record.ops[at]!.collectionId)!.layersOn(layer.key)
    const earlier = layers.slice(0, layers.indexOf(layer)).findLast((each) => !isAccepted(each))
    if (earlier?.owner) return { reason: 'row', transaction: earlier.owner.transaction }
  }
  if (!ledger.hasOpenInserts) return undefined

  const rest = record.ops.slice(record.done)
  const mentions = mentionsOf(record)
  for (const key of new Set([...rest.map((op) => op.formerKey ?? op.key), ...mentions])) {
    const needs = (collectionId: string): boolean =>
      mentions.has(key) ||
      rest.some((op) => op.collectionId === collectionId && (op.formerKey ?? op.key) === key)
    for (const { order, record: other, transaction } of ledger.inserting(key)) {
      if (order >= entry.order) continue
      if (other.ops.some((op, at) => op.key === key && isOpenInsert(other, at) && needs(op.collectionId)))
        return { reason: 'insert', transaction }
    }
  }
  return undefined
}

/** The head of the line: the one in flight, or else the first that has not stepped aside. */
function aheadOf(entry: Entry): Obstacle | undefined {
  const { ledger, tabs } = entry.engine
  if (entry.record.order === 'row') return undefined
  for (const { record, transaction } of ledger.claimed) {
    if (record.order === 'global' && tabs.isActive(record.claim)) return { reason: 'order', transaction }
  }
  for (const other of ledger.listed) {
    if (other === entry) break
    if (!isUnaccepted(other.record) || other.isDelayed || !nextRequest(other)) continue
    // One that waits only for the real key of an accepted insert keeps its place.
    const dependency = dependencyOf(other)
    if (
      !dependency ||
      dependency.transaction.waitingFor === 'sync' ||
      dependency.transaction.state === 'completed'
    )
      return { reason: 'order', transaction: other.transaction }
  }
  return undefined
}
