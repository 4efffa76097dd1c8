import type { Row } from '../drafts/values.js'
import { SanguineError, where } from '../errors.js'
import { mapped } from '../mapped.js'
import type { Engine } from './engine.js'
import type { Entry } from './entry.js'
import { hasTempKey, rowToSend, type Op, type TransactionRecord } from './record.js'
import type { Confirmation } from './transitions.js'

/** The next call to the app's handler: all of a transaction, or one run of its mutations. */
export interface Request {
  ops: readonly Op[]
  call(signal: AbortSignal): Promise<unknown>
}

/** `undefined` while the handler is not registered. */
export function nextRequest(entry: Entry): Request | undefined {
  const { engine, record, transaction } = entry
  const { action, attempts: attempt, idempotencyKey, done } = record
  const { collections } = engine.registry

  if (action) {
    const config = engine.actions.get(action.name)
    // Only its collection can tell the real key of a confirmed row.
    if (!config || record.ops.some((op) => hasTempKey(op) && !collections.has(op.collectionId)))
      return undefined
    const { args } = action
    return {
      ops: record.ops,
      call: (signal) => config.persist({ args, transaction, attempt, signal, idempotencyKey }),
    }
  }

  const rest = record.ops.slice(done)
  const { type, collectionId } = rest[0]!
  const owner = collections.get(collectionId)
  const handlers = owner?.config.mutationFn
  if (!handlers || rest.some((op) => !collections.has(op.collectionId))) return undefined
  const { collection } = owner
  if ('persist' in handlers) {
    return {
      ops: rest,
      call: (signal) => handlers.persist({ transaction, collection, attempt, signal, idempotencyKey }),
    }
  }

  const end = rest.findIndex((op) => op.type !== type || op.collectionId !== collectionId)
  const ops = end < 0 ? rest : rest.slice(0, end)
  // Counted from the end, so that a run has the same key in a retry of the rest.
  const runKey = `${idempotencyKey}:${rest.length}`
  const rows = (): Row[] => ops.map((op) => op.sent ?? rowToSend(op))
  return (
    handlers[type] && {
      ops,
      call: (signal) =>
        handlers[type]!(rows(), { transaction, collection, attempt, signal, idempotencyKey: runKey }),
    }
  )
}

/** Reads `{ confirmed }` from what the handler resolved with. A bad one is reported: the write is accepted. */
export function confirmationsOf(
  engine: Engine,
  entry: Entry,
  ops: readonly Op[],
  result: unknown,
): Confirmation[] {
  const given = (result as { confirmed?: unknown } | undefined)?.confirmed
  // Anything but an object is a field of the app's own that happens to have this name.
  const isValid = Array.isArray(given) && given.length <= ops.length
  if (typeof given === 'object' && given && !isValid) {
    const subject = ops[0] ? where(ops[0].collectionId) : subjectOf(entry.record)
    engine.report(
      entry,
      new SanguineError(`${subject}: confirmed must be an array with one row for each mutation.`),
    )
  }

  return mapped(ops, (op, index) => {
    if (op.type === 'delete') return {}
    const owner = engine.registry.collections.get(op.collectionId)
    const row: unknown = isValid ? given[index] : undefined
    const confirmed = row == null ? undefined : owner ? owner.intake.parse(row, op.key) : (row as Row)
    // A key that the app chose for a row, and no insert, stays the row's key.
    const mayMove = op.type === 'insert' || op.derived
    const keyed = confirmed ?? (op.type === 'insert' && op.derived ? op.row : undefined)
    const key = mayMove && keyed ? engine.ledger.deriveKey(op, keyed) : undefined
    const isUnknown = hasTempKey(op) && !confirmed && !owner?.table.isLocal && !owner?.table.sourceOf(op.key)
    // A confirmed row with no key in it lets dependents go, but its echo has yet to be recognised.
    const isKeyless = hasTempKey(op) && confirmed && key === undefined
    return {
      confirmed,
      realKey: key === op.key ? undefined : key,
      unresolved: isKeyless ? false : isUnknown || undefined,
    }
  })
}

export function subjectOf({ action, ops }: TransactionRecord): string {
  return action ? `Action "${action.name}"` : where(ops[0]!.collectionId, ops[0]!.key)
}
