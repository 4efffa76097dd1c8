import type { Edit } from '../collection/layer.js'
import { applyPatches, diff, mergePatches, type Patch } from '../drafts/patches.js'
import { contains, getField, setField, type Row } from '../drafts/values.js'
import { isKey, isTempId, type Key } from '../keys.js'
import type { Order } from './handlers.js'
import type { Mutation } from './transaction.js'

/** A mutation as the engine keeps it. */
export type Op = Edit & {
  collectionId: string
  key: Key
  /** The key comes from the row's own fields. */
  derived?: boolean
  /** The collection has a cache, so the record is kept until the cache has the echo. */
  cached?: boolean
  metadata?: Record<string, unknown>
  original?: Row
  /** `original` less the changes of failed transactions, where that differs. */
  base?: Row
  /** The row as the request carries it. */
  sent?: Row
  /** The server's version of the row. */
  confirmed?: Row
  /** The key that the row has on the server, where that is another. */
  realKey?: Key
  /** The temp key of the row, if the write was made while the match of the two was not final. */
  formerKey?: Key
  /** True while the real row of an accepted insert is being looked for, and false after that. */
  unresolved?: boolean
  /** The search found several rows that could be it. */
  ambiguous?: boolean
  /** On a failed transaction: a later write to the row has succeeded. */
  superseded?: boolean
}

/** A delay or a backoff. With its length, a clock that was set back cannot stretch it. */
export interface Wait {
  until: number
  ms: number
  /** The server asked for it, so a reload does not end it. */
  firm?: boolean
}

/** All that is known of a transaction, in memory and on disk. Never changed: each step makes a new one. */
export interface TransactionRecord {
  readonly id: string
  /** Counts the steps. */
  readonly version: number
  readonly state: 'pending' | 'persisting' | 'accepted' | 'failed'
  /** Nothing more is to be done or kept. */
  readonly ended?: boolean
  readonly createdAt: number
  readonly metadata: Record<string, unknown>
  readonly action?: { name: string; args: unknown }
  readonly ops: readonly Op[]
  /** How many ops, from the first, the server has accepted. */
  readonly done: number
  readonly order: Order
  readonly idempotencyKey: string
  readonly wait?: Wait
  readonly debounced?: boolean
  /** The tab whose request is in flight. */
  readonly claim?: string
  /** The tab that alone may send it, as it follows a write that only that tab has. */
  readonly reservedBy?: string
  readonly attempts: number
  readonly serverErrors?: number
  /** The server may have applied an attempt. */
  readonly uncertain?: boolean
  /** Its echo may be long past: it was sent without storage, or retries a request that may have been applied. */
  readonly unannounced?: boolean
  readonly result?: unknown
  /** The results of the runs before the last, each with the position at which it ends. */
  readonly earlierRuns?: readonly { end: number; result: unknown }[]
  readonly error?: unknown
  /** It failed after the server had accepted all of it. */
  readonly unsynced?: boolean
  /** The transaction whose failure caused this one's, and the temp id that it took along. */
  readonly cause?: { id?: string; tempId?: Key }
}

const NO_OPS: readonly Op[] = []

/**
 * A pending transaction with no ops. Like a new op, it has every field that the usual steps set: V8 copies
 * an object twenty times faster when the copy gains no field.
 */
export function newRecord(
  id: string,
  createdAt: number,
  fields: Partial<TransactionRecord>,
): TransactionRecord {
  return {
    id,
    version: 0,
    state: 'pending',
    ended: undefined,
    createdAt,
    metadata: fields.metadata ?? {},
    action: fields.action,
    ops: NO_OPS,
    done: 0,
    order: fields.order ?? 'global',
    idempotencyKey: id,
    wait: fields.wait,
    debounced: fields.debounced,
    claim: undefined,
    attempts: 0,
    uncertain: undefined,
    unannounced: undefined,
    result: undefined,
  }
}

export function isUnaccepted({ state }: TransactionRecord): boolean {
  return state === 'pending' || state === 'persisting'
}

/** Whether a later write may have to wait for it. */
export function isOpen(record: TransactionRecord): boolean {
  return isUnaccepted(record) || record.ops.some((op) => op.unresolved)
}

/** Storage need not keep it. One that has ended is kept while others wait to learn its rows' real keys. */
export function isSpent(record: TransactionRecord): boolean {
  return !!record.ended && !isOpen(record)
}

/** Whether the op at this position is an insert that the server has yet to accept, or to name the row of. */
export function isOpenInsert(record: TransactionRecord, at: number): boolean {
  const op = record.ops[at]!
  return op.type === 'insert' && (at < record.done ? !!op.unresolved : isUnaccepted(record))
}

export function hasTempKey(op: Op): boolean {
  return op.type === 'insert' && (!op.derived || isTempId(op.key))
}

const mentions = new WeakMap<TransactionRecord, Set<Key>>()

/** Every value in what remains to be sent that could be a key. */
export function mentionsOf(record: TransactionRecord): ReadonlySet<Key> {
  let keys = mentions.get(record)
  if (!keys) mentions.set(record, (keys = findMentions(record)))
  return keys
}

function findMentions(record: TransactionRecord): Set<Key> {
  const keys = new Set<Key>()
  forEachUnsent(record, (value) => void (isKey(value) && keys.add(value)))
  return keys
}

/** Visits every value, at any depth, in what remains to be sent. */
export function forEachUnsent(
  { ops, done, action }: TransactionRecord,
  visit: (value: unknown) => void,
): void {
  if (action) contains(action.args, visit)
  for (let at = done; at < ops.length; at++) {
    const op = ops[at]!
    if (op.derived && isTempId(op.key)) visit(op.key)
    if (op.type === 'insert') contains(op.row, visit)
    if (op.type !== 'update') continue
    for (const patch of op.patches) {
      patch[0].forEach(visit)
      contains(patch[1], visit)
    }
  }
}

/** The row that the op sends. `base` is the row under it, if the collection has one. */
export function rowToSend(op: Op, base = op.base ?? op.original): Row {
  return op.type === 'insert' ? op.row : op.type === 'update' ? applyPatches(base!, op.patches) : base!
}

/** The patches that take an update's changes out of a later row. */
export function undoOf(op: Op & { type: 'update' }): Patch[] {
  return diff(rowToSend(op), op.base ?? op.original!)
}

export function isOnRow(op: Op, { collectionId, key }: Op): boolean {
  return op.key === key && op.collectionId === collectionId
}

/** The op as it shows: the server's values replace the optimistic ones. */
export function editOf(op: Op): Edit {
  if (!op.confirmed || op.type === 'delete') return op
  if (op.type === 'insert') return { ...op, row: op.confirmed }
  return { ...op, patches: mergePatches(op.patches, diff(op.sent ?? rowToSend(op), op.confirmed)) }
}

/** The ops with the updates of a debounced write folded in. */
export function foldOps(ops: readonly Op[], updates: readonly Op[]): Op[] {
  return ops.map((op) => {
    const update = updates.find((each) => isOnRow(each, op))
    if (update?.type !== 'update' || op.type === 'delete') return op
    const metadata = update.metadata ?? op.metadata
    return op.type === 'insert'
      ? { ...op, metadata, row: applyPatches(op.row, update.patches) }
      : { ...op, metadata, patches: mergePatches(op.patches, update.patches) }
  })
}

export function toMutation(op: Op): Mutation {
  const { type, collectionId, key, metadata, original } = op
  if (op.type === 'delete') return { type, collectionId, key, metadata, original, changes: {} }
  const modified = op.sent ?? rowToSend(op)
  const changes = op.type === 'insert' ? modified : {}
  if (op.type === 'update')
    for (const [[field]] of op.patches) setField(changes, field!, getField(modified, field!))
  return { type, collectionId, key, metadata, original, modified, changes }
}
