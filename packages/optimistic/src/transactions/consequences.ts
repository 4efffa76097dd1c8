import type { RealKey } from '../drafts/copy.js'
import { applyPatches, surviving } from '../drafts/patches.js'
import { replaceIds } from '../drafts/temp-ids.js'
import { DependencyError, where } from '../errors.js'
import { isTempId, type Key } from '../keys.js'
import { byOrder, type Entry } from './entry.js'
import { Footprint } from './footprint.js'
import type { Ledger } from './ledger.js'
import type { Plan } from './plan.js'
import { isOnRow, isUnaccepted, mentionsOf, undoOf, type Op, type TransactionRecord } from './record.js'

// What one transaction's outcome does to the others. It is stored in the same step as the outcome.

/** A later transaction, or the rest of the same one, that builds on an op. */
interface Dependent {
  entry: Entry
  /** Its own op on the same row. */
  op: Op | undefined
  /** What it would send holds the op's temp id. */
  mentions: boolean
}

/** Those that name one of the keys, in order. */
function allAbout(plan: Plan, ledger: Ledger, keys: Key[]): Entry[] {
  const entries = keys
    .flatMap((key) => [...ledger.about(key)])
    .map((entry) => plan.merged.get(entry) ?? entry)
  return [...new Set(entries)].filter(plan.reaches).sort(byOrder)
}

function dependentsOf(plan: Plan, ledger: Ledger, source: Entry, target: Op): Dependent[] {
  return allAbout(plan, ledger, [target.key]).flatMap((entry) => {
    const record = plan.get(entry)
    if (entry.order < source.order || !isUnaccepted(record)) return []
    const op = record.ops.find((op, index) => index >= record.done && isOnRow(op, target))
    const mentions = target.type === 'insert' && isTempId(target.key) && mentionsOf(record).has(target.key)
    return op || mentions ? [{ entry, op, mentions }] : []
  })
}

/** Replaces one of a transaction's ops. */
function amend(plan: Plan, entry: Entry, op: Op, changes: Partial<Op>): void {
  plan.set(entry, {
    ops: plan.get(entry).ops.map((each) => (each === op ? ({ ...op, ...changes } as Op) : each)),
  })
}

export function dependencyFailure(subject: string, why: string, cause: TransactionRecord['cause']): object {
  return { error: new DependencyError(`${subject}: this write was not sent, because ${why}.`), cause }
}

/** Rule K4: what needs a failed insert fails too. Rule V4: what followed a failed update loses its values. */
export function afterFailure(plan: Plan, ledger: Ledger, first: Entry): void {
  const failed = [first]
  const inserts = new Footprint()
  for (const entry of failed) {
    const { id, ops, done } = plan.get(entry)
    for (const op of ops.slice(done)) {
      if (op.type !== 'insert') continue
      inserts.add(op)
      const why = 'the insert of that row failed. Retry the insert'
      for (const dependent of dependentsOf(plan, ledger, entry, op)) {
        const cause = { id, tempId: dependent.mentions ? op.key : undefined }
        plan.fail(dependent.entry, dependencyFailure(where(op.collectionId, op.key), why, cause))
        failed.push(dependent.entry)
      }
    }
  }
  for (const entry of failed) {
    const { ops, done } = plan.get(entry)
    for (const op of ops.slice(done))
      if (op.type === 'update' && !inserts.hasRow(op)) revert(plan, ledger, entry, op)
  }
}

function revert(plan: Plan, ledger: Ledger, source: Entry, failed: Op & { type: 'update' }): void {
  let undo = undoOf(failed)
  // While a match by values is not final, later writes already have the real key.
  const key = source.engine.registry.table(failed.collectionId).identity.movedTo(failed.key)
  const onRealKey = key === undefined ? [] : dependentsOf(plan, ledger, source, { ...failed, key })
  const dependents = [
    ...dependentsOf(plan, ledger, source, failed),
    ...onRealKey.filter(({ op }) => op?.formerKey === failed.key),
  ]
  for (const { entry, op } of dependents) {
    if (!undo.length || !op || op.type === 'insert') break
    amend(plan, entry, op, { base: applyPatches(op.base ?? op.original!, undo) })
    if (op.type === 'update') undo = surviving(undo, op.patches)
  }
}

/** Rule K2: others follow the rows to their real keys. Rule S5: earlier failures no longer mark the rows. */
export function afterAcceptance(plan: Plan, ledger: Ledger, entry: Entry, from: number): void {
  const { ops, done } = plan.get(entry)
  const accepted = ops.slice(from, done)
  for (const op of accepted) {
    for (const failed of ledger.failedOn(op)) {
      const marked = plan.get(failed).ops.find((each) => isOnRow(each, op))
      if (marked && failed.order < entry.order && plan.reaches(failed))
        amend(plan, failed, marked, { superseded: true })
    }
  }
  follow(plan, ledger, entry, accepted)
}

/** Rule K3: a write goes on only if it is safe with what was found. */
export function afterSearch(plan: Plan, ledger: Ledger, source: Entry, before: readonly Op[]): void {
  const { ops } = plan.get(source)
  const inserts = ops.filter((op, index) => op.unresolved === false && before[index]?.unresolved !== false)
  for (const insert of inserts) if (insert.realKey !== insert.key) failUnsafe(plan, ledger, source, insert)
  follow(plan, ledger, source, inserts)
}

function failUnsafe(plan: Plan, ledger: Ledger, source: Entry, insert: Op): void {
  const isMatched = insert.realKey !== undefined
  for (const { entry, op, mentions } of dependentsOf(plan, ledger, source, insert)) {
    // A match by values is a guess, and a delete cannot be taken back.
    const isUnsafe = insert.ambiguous || (isMatched ? op?.type === 'delete' : mentions)
    if (!isUnsafe || !isUnaccepted(plan.get(entry))) continue
    const why = 'the real key of that row is not certain. Have persist return { confirmed: rows }'
    const cause = { tempId: mentions && !isMatched ? insert.key : undefined }
    plan.fail(entry, dependencyFailure(where(insert.collectionId, insert.key), why, cause))
    afterFailure(plan, ledger, entry)
  }
}

/** Rewrites each dependent once, however many of the rows it names. */
function follow(plan: Plan, ledger: Ledger, source: Entry, ops: Op[]): void {
  const moved = ops.filter(({ key, realKey = key }) => realKey !== key)
  if (!moved.length) return
  const realIds = new Map<unknown, Key>()
  const realKeys = new Map<string, Map<Key, Key>>()
  for (const { collectionId, key, realKey } of moved) {
    if (isTempId(key)) realIds.set(key, realKey!)
    realKeys.set(collectionId, (realKeys.get(collectionId) ?? new Map<Key, Key>()).set(key, realKey!))
  }

  for (const entry of allAbout(
    plan,
    ledger,
    moved.map(({ key }) => key),
  )) {
    const record = plan.get(entry)
    const isLater = entry.order >= source.order
    // A failed one may be retried after a reload, when nobody remembers the temp id.
    const follows = record.state === 'failed' ? !record.ended : isLater && isUnaccepted(record)
    if (entry !== source && !follows) continue
    const changes = rekey(ledger, record, (id) => realIds.get(id), isLater ? realKeys : undefined)
    if (changes) plan.set(entry, changes)
    // A key made of a temp id has moved too, and so must the writes on its row.
    const rederived = (changes?.ops ?? []).flatMap((op, index) => {
      const { key } = record.ops[index]!
      return op.type === 'insert' && op.key !== key && !isTempId(key) ? [{ ...op, key, realKey: op.key }] : []
    })
    if (entry !== source && isUnaccepted(record)) follow(plan, ledger, entry, rederived)
  }
}

/** The changes that put real keys in a record, if it needs any. What was sent stays as it was sent. */
export function rekey(
  ledger: Ledger,
  record: TransactionRecord,
  realId: RealKey,
  realKeys?: Map<string, Map<Key, Key>>,
): Pick<TransactionRecord, 'ops' | 'action'> | undefined {
  const ops = record.ops.map((op, index): Op => {
    const next = replaceIds(op, realId)
    if (index < record.done) return next === op ? op : { ...next, key: op.key, sent: op.sent }
    const derived =
      next !== op && next.type === 'insert' && op.derived ? ledger.deriveKey(next, next.row) : undefined
    const key = realKeys?.get(op.collectionId)?.get(op.key) ?? derived ?? next.key
    return key === next.key ? next : { ...next, key }
  })
  // A request that the server may have must be sent again as it was.
  const action =
    record.state === 'accepted' || record.uncertain ? record.action : replaceIds(record.action, realId)
  return action === record.action && ops.every((op, index) => op === record.ops[index])
    ? undefined
    : { ops, action }
}
