import { CancelledError, SanguineError } from '../errors.js'
import { isTempId } from '../keys.js'
import { rekey } from './consequences.js'
import type { Engine } from './engine.js'
import { byOrder, type Entry } from './entry.js'
import type { Command } from './plan.js'
import { project } from './projection.js'
import { isUnaccepted, mentionsOf, newRecord, type TransactionRecord } from './record.js'
import { fail } from './transitions.js'

// What the app can do to a transaction after it has written it.

export function commit(entry: Entry): void {
  const { ledger, outbox } = entry.engine
  if (entry.record.state !== 'pending' || !entry.record.wait) return
  void outbox.run(entry, (plan) => {
    const { state, debounced } = plan.get(entry)
    // Unless storage takes note, the tab that wrote it can still add to it.
    if (state === 'pending') plan.set(entry, { wait: undefined, debounced: debounced && !plan.isStored })
  })
  ledger.endWait(entry)
}

export async function cancel(entry: Entry, force: boolean): Promise<boolean> {
  const { ledger, outbox } = entry.engine
  if (!isUnaccepted(entry.record)) return false
  const command: Command = (plan) => {
    const record = plan.get(entry)
    const hasLeft = record.state !== 'pending' || record.uncertain
    // Unless storage takes note, another tab or the next page load would still send it.
    const isFinal = plan.isStored || !entry.mayBeStored
    if (isUnaccepted(record) && (force || (isFinal && !hasLeft))) {
      fail(plan, ledger, entry, { error: new CancelledError('The transaction was cancelled.'), ended: true })
    }
  }
  // Storage has nothing to decide about a write that waits for commit(), so that one rolls back at once.
  if (entry.isDelayed && entry.record.wait?.ms === Infinity && !entry.joiners?.length)
    outbox.runInMemory(command)
  else await outbox.run(entry, command)
  return !!entry.record.ended && entry.record.error instanceof CancelledError
}

export function dismiss(entry: Entry): void {
  const { ledger, outbox, context } = entry.engine
  if (entry.state !== 'failed' || !entry.isListed) return
  entry.isDismissed = true
  context.notifier.batch(() => ledger.adopt(entry, entry.record))
  void outbox.run(entry, (plan) => {
    if (plan.get(entry).state === 'failed') plan.set(entry, { ended: true })
  })
}

export function retry(entry: Entry): Entry {
  const { engine, record } = entry
  const known = entry.successor ?? engine.ledger.get(retryId(record.id))
  if (known) return known
  if (record.unsynced) {
    throw new SanguineError('The server has this write, so retry() would apply it twice. Call dismiss().')
  }
  if (entry.state !== 'failed' || !entry.isListed) {
    throw new SanguineError('Only a failed transaction that is still listed can be retried. Write it again.')
  }
  engine.assertRunning()

  const group: Entry[] = []
  const causes = new Set<unknown>()
  for (const other of [entry, ...[...engine.ledger.failed].filter((each) => each !== entry).sort(byOrder)]) {
    const { id, ops, cause } = other.record
    if (other !== entry && !(cause && (causes.has(cause.id) || causes.has(cause.tempId)))) continue
    group.push(other)
    causes.add(id)
    for (const op of ops) if (op.type === 'insert') causes.add(op.key)
  }
  engine.context.notifier.batch(() => {
    for (const failed of group) {
      for (const op of failed.record.ops) engine.registry.collections.get(op.collectionId)?.feed.use()
      dismiss(failed)
      failed.successor = engine.create(again(engine, failed.record))
      if (failed.record.cause) markStrays(engine, failed.successor.record)
      project(failed.successor)
      engine.submit(failed.successor)
    }
  })
  return entry.successor!
}

/** An insert that it needs may have failed and been dismissed before this page loaded. */
function markStrays({ context, ledger, registry }: Engine, record: TransactionRecord): void {
  for (const id of mentionsOf(record)) {
    if (!isTempId(id) || ledger.inserting(id).size) continue
    const isOwn = record.ops.some((op) => op.type === 'insert' && op.key === id)
    if (!isOwn && ![...registry.tables.values()].some((table) => table.sourceOf(id)))
      context.tempIds.settle(id, undefined)
  }
}

/** Derived, so that two tabs that retry at the same moment make one transaction. */
function retryId(id: string): string {
  const [first, count = 0] = id.split('.')
  return `${first}.${+count + 1}`
}

/** What the server has not accepted. If it may have, the request and its key must stay the same. */
function again({ context, ledger }: Engine, record: TransactionRecord): TransactionRecord {
  const { metadata, action, order, uncertain } = record
  const fresh = newRecord(retryId(record.id), context.platform.now(), { metadata, action, order })
  const ops = record.ops
    .slice(record.done)
    .map((op) => ({ ...op, superseded: undefined, sent: uncertain ? op.sent : undefined }))
  const { idempotencyKey } = uncertain ? record : fresh
  const next = { ...fresh, uncertain, unannounced: uncertain, ops, idempotencyKey }
  return { ...next, ...rekey(ledger, next, (value) => context.tempIds.realKey(value)) }
}
