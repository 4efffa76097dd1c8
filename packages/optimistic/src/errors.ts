import type { StandardSchemaV1 } from '@standard-schema/spec'

/** Tells errors apart. A code never changes; a message may. */
export type ErrorCode =
  | 'CANCELLED'
  | 'CLIENT_STOPPED'
  | 'DEPENDENCY'
  | 'DUPLICATE_KEY'
  | 'HTTP'
  | 'INVALID_USE'
  | 'MISSING_HANDLER'
  | 'NON_RETRIABLE'
  | 'NOT_PRELOADED'
  | 'OUTBOX_FULL'
  | 'RETRIABLE'
  | 'ROW_NOT_FOUND'
  | 'SCHEMA_VALIDATION'
  | 'STORAGE'
  | 'SYNC'

/** The base of every error that Sanguine makes, and itself the error for a call that breaks a rule. */
export class SanguineError extends Error {
  override name = 'SanguineError'
  readonly code: ErrorCode

  constructor(message?: string, options?: ErrorOptions & { code?: ErrorCode }) {
    super(message, options)
    this.code = options?.code ?? 'INVALID_USE'
  }
}

/** A row did not pass the collection's schema. */
export class SchemaValidationError extends SanguineError {
  override name = 'SchemaValidationError'
  override readonly code = 'SCHEMA_VALIDATION'

  constructor(
    message: string,
    readonly issues: readonly StandardSchemaV1.Issue[],
  ) {
    super(message)
  }
}

/** An insert named a key that the collection already has. */
export class DuplicateKeyError extends SanguineError {
  override name = 'DuplicateKeyError'
  override readonly code = 'DUPLICATE_KEY'
}

/** An update or delete named a row that the collection does not have. */
export class RowNotFoundError extends SanguineError {
  override name = 'RowNotFoundError'
  override readonly code = 'ROW_NOT_FOUND'
}

/** The transaction was not sent, because an insert that it builds on failed or got no real key. */
export class DependencyError extends SanguineError {
  override name = 'DependencyError'
  override readonly code = 'DEPENDENCY'
}

/** The transaction was cancelled, or its client was cleared. */
export class CancelledError extends SanguineError {
  override name = 'CancelledError'
  override readonly code = 'CANCELLED'
}

/** The server has the write, but `awaitSync` rejected. */
export class SyncError extends SanguineError {
  override name = 'SyncError'
  override readonly code = 'SYNC'
}

/** Something could not be stored, or could not be read back. */
export class StorageError extends SanguineError {
  override name = 'StorageError'
  override readonly code = 'STORAGE'
}

/** Throw it from `persist` to have the request tried again. */
export class RetriableError extends SanguineError {
  override name = 'RetriableError'
  override readonly code = 'RETRIABLE'
}

/** Throw it from `persist` to fail the transaction at once. */
export class NonRetriableError extends SanguineError {
  override name = 'NonRetriableError'
  override readonly code = 'NON_RETRIABLE'
}

/** A response outside 200 to 299. Its status decides whether the request is tried again. */
export class HttpError extends SanguineError {
  override name = 'HttpError'
  override readonly code = 'HTTP'
  /** The `Retry-After` header. */
  readonly retryAfterMs: number | undefined
  /** Parsed if the response was JSON, else its text. */
  readonly body: unknown

  constructor(
    readonly status: number,
    details: { retryAfterMs?: number; body?: unknown } = {},
  ) {
    super(`The server answered with status ${status}. See this error's body.`)
    this.retryAfterMs = details.retryAfterMs
    this.body = details.body
  }
}

/** How messages name a collection, and one of its rows. */
export function where(collectionId: string, key?: unknown): string {
  const row = key === undefined ? '' : `, row ${typeof key === 'string' ? `"${key}"` : String(key)}`
  return `Collection "${collectionId}"${row}`
}

/** Whom an error is about. A hot path passes an object, so that the text is made only for an error. */
export interface Subject {
  toString(): string
}

/** Refuses the promise of an async callback, whose later work would escape the call. */
export function assertSync(result: unknown, subject: Subject, part = ''): void {
  if (typeof (result as PromiseLike<unknown> | undefined)?.then !== 'function') return
  // Whatever it rejects with follows from this error.
  Promise.resolve(result).catch(() => {})
  throw new SanguineError(`${subject}${part} is async, but must be synchronous. Await before the write.`)
}

export function stoppedError(name: string): SanguineError {
  return new SanguineError(
    `The client "${name}" was disposed or cleared. Create another, or call configureDefaultClient().`,
    { code: 'CLIENT_STOPPED' },
  )
}
