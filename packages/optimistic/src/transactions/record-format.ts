import { isPlain } from '../drafts/values.js'
import {
  CancelledError,
  DependencyError,
  HttpError,
  NonRetriableError,
  RetriableError,
  StorageError,
  SyncError,
} from '../errors.js'
import { isKey } from '../keys.js'
import { seal, unseal, type Codec } from '../storage/codec.js'
import type { Op, TransactionRecord } from './record.js'

/** The errors that a transaction can fail with, which come back as instances of their class. */
const ERRORS: Record<string, { prototype: Error }> = {
  CancelledError,
  DependencyError,
  HttpError,
  NonRetriableError,
  RetriableError,
  StorageError,
  SyncError,
  TypeError,
}

/** A record as storage holds it. */
export interface StoredRecord extends TransactionRecord {
  /** Its place among the transactions of all tabs. */
  sequence: number
  /** When it ended. It is kept only until the other tabs have read that. */
  endedAt?: number
  /** `error` holds the fields of an Error. */
  errorIsError?: boolean
}

export function isStorable(value: unknown, codec?: Codec): boolean {
  try {
    return !!seal(value, codec)
  } catch {
    return false
  }
}

/**
 * Throws if the write itself cannot be stored. Results and errors are stored as far as they can be.
 * With `lenient`, so are the rows that were added since the write: its progress matters more.
 */
export function encodeRecord(record: StoredRecord, codec: Codec | undefined, lenient: boolean): unknown {
  const storable = <V>(value: V): V | undefined => (value && !isStorable(value, codec) ? undefined : value)
  const { error, result, earlierRuns } = record
  const stored: StoredRecord = { ...record, result: storable(result) }
  if (earlierRuns)
    Object.assign(stored, {
      earlierRuns: earlierRuns.map((run) => ({ ...run, result: storable(run.result) })),
    })
  if (error instanceof Error) {
    const fields = Object.entries({ ...error, name: error.name, message: error.message })
    Object.assign(stored, {
      errorIsError: true,
      error: Object.fromEntries(fields.filter(([, v]) => isStorable(v))),
    })
  } else if (error) Object.assign(stored, { error: storable(error) })
  try {
    return seal(stored, codec)
  } catch (refusal) {
    if (!lenient) throw refusal
    const ops = record.ops.map((op) => ({
      ...op,
      base: storable(op.base),
      sent: storable(op.sent),
      confirmed: storable(op.confirmed),
    }))
    return seal({ ...stored, ops }, codec)
  }
}

/** Throws if the record is damaged, or from a newer version. */
export function decodeRecord(key: string, stored: unknown, codec: Codec | undefined): StoredRecord {
  const { errorIsError, ...record } = unseal(stored, codec) as StoredRecord
  if (!isRecord(record) || record.id !== key) throw new StorageError('it is damaged')
  if (!errorIsError) return record
  const fields = record.error as Error
  const error = Object.defineProperties(new Error(), Object.getOwnPropertyDescriptors(fields))
  if (Object.hasOwn(ERRORS, fields.name)) Object.setPrototypeOf(error, ERRORS[fields.name]!.prototype)
  return { ...record, error }
}

function isRecord(record: StoredRecord): boolean {
  const { version, sequence, done, attempts, state, ops, wait, action, idempotencyKey } = record
  return (
    [version, sequence, done, attempts].every(Number.isInteger) &&
    ['pending', 'persisting', 'accepted', 'failed'].includes(state) &&
    typeof idempotencyKey === 'string' &&
    (!wait || wait.until + wait.ms >= 0) &&
    (!action || typeof action.name === 'string') &&
    Array.isArray(ops) &&
    (ops.length > 0 || !!action) &&
    ops.every(isOp)
  )
}

function isOp(op: Op): boolean {
  if (typeof op?.collectionId !== 'string' || !isKey(op.key)) return false
  if (op.type === 'insert') return isPlain(op.row)
  if (typeof op.original !== 'object' || !op.original) return false
  return op.type === 'update'
    ? op.patches.every(([path]) => Array.isArray(path) && path.length)
    : op.type === 'delete'
}
