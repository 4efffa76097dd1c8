import type { SyncConfig, SyncMessage, SyncParams } from '../collection/sync.js'
import { listOf } from '../drafts/values.js'
import { SanguineError } from '../errors.js'
import type { Key } from '../keys.js'

/** A sync adapter that the test drives. Each call is one commit, which shows before the call returns. */
export interface TestSource<T = Record<string, unknown>> extends SyncConfig<T> {
  /** How often a collection has started it. */
  readonly starts: number
  /** How often a collection has stopped it. */
  readonly stops: number
  /** Adds or replaces whole rows. */
  insert(rows: T | readonly T[]): void
  /** Merges top-level fields into a row. */
  update(key: Key, fields: Partial<T>): void
  delete(keys: Key | readonly Key[]): void
  /** From now on the source has these rows, and no others. */
  replace(rows: readonly T[]): void
  /** Any messages, as one commit. With `truncate`, they replace all rows. */
  commit(messages: readonly SyncMessage<T>[], options?: CommitOptions): void
  /** The collection's status is `'error'` until the next commit. */
  fail(error: unknown): void
}

interface CommitOptions {
  truncate?: boolean
  cursor?: unknown
}

/**
 * A source that starts with these rows. Without any, its collection stays `'loading'` until the first commit.
 * It serves any number of clients, and one that starts later gets all that was committed before.
 *
 * @example
 * const source = createTestSource([{ id: 1, text: 'Milk' }])
 * source.update(1, { text: 'Oat milk' })
 */
export function createTestSource<T = Record<string, unknown>>(rows?: readonly T[]): TestSource<T> {
  const running = new Set<SyncParams<T>>()
  /** What a collection that starts now has missed. */
  let past: ({ messages: SyncMessage<T>[] } & CommitOptions) | undefined
  let failure: { error: unknown } | undefined

  function commit(messages: readonly SyncMessage<T>[], options: CommitOptions = {}): void {
    // A collection throws for a bad message, which must then not be kept for the next one.
    const runs = [...running]
    const before = { past, failure, length: past?.messages.length ?? 0 }
    past = options.truncate || !past ? { messages: [], truncate: options.truncate } : past
    for (const message of messages) past.messages.push(message)
    past.cursor = options.cursor ?? past.cursor
    failure = undefined
    try {
      for (const run of runs) deliver(run, messages, options)
    } catch (error) {
      ;({ past, failure } = before)
      past?.messages.splice(before.length)
      throw error
    }
  }

  const source = {
    starts: 0,
    stops: 0,
    commit,
    insert: (given: T | readonly T[]) => commit(inserts(listOf(given))),
    update: (key: Key, value: Partial<T>) => commit([{ type: 'update', key, value }]),
    delete: (keys: Key | readonly Key[]) => commit(listOf(keys).map((key) => ({ type: 'delete', key }))),
    replace: (all: readonly T[]) => commit(inserts(all), { truncate: true }),
    fail(error: unknown) {
      failure = { error }
      for (const run of [...running]) run.fail(error)
    },
    sync(run: SyncParams<T>) {
      source.starts++
      running.add(run)
      run.signal.addEventListener('abort', () => {
        source.stops++
        running.delete(run)
      })
      if (past) deliver(run, past.messages, past)
      if (failure) run.fail(failure.error)
    },
  }
  if (rows !== undefined) commit(inserts(rows))
  return source
}

function deliver<T>(run: SyncParams<T>, messages: readonly SyncMessage<T>[], options: CommitOptions): void {
  run.begin()
  try {
    if (options.truncate) run.truncate()
    for (const message of messages) run.write(message)
  } catch (error) {
    // Only this closes the open commit without showing it.
    run.fail(error)
    throw error
  }
  run.commit({ cursor: options.cursor })
}

function inserts<T>(rows: readonly T[]): SyncMessage<T>[] {
  if (!Array.isArray(rows)) throw new SanguineError(`A test source's rows must be an array.`)
  return rows.map((value: T) => ({ type: 'insert', value }))
}
