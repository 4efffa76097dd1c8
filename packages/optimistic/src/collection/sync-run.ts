import type { Row } from '../drafts/values.js'
import { SanguineError, where } from '../errors.js'
import type { Incoming } from './intake.js'
import type { Registration } from './registration.js'
import type { SyncConfig } from './sync.js'
import type { Usage } from './usage.js'

/** What an adapter has written between `begin` and `commit`. */
export interface Commit {
  messages: Incoming[]
  truncate: boolean
  cursor?: unknown
}

interface Run {
  cursor: unknown
  signal: AbortSignal
  commit(commit: Commit): void
  fail(error: unknown): void
  usage: Usage
}

/** Runs an adapter until the signal aborts. What it does after that is ignored. */
export function runSync(owner: Registration, adapter: SyncConfig<Row>, run: Run): void {
  const { signal } = run
  let open: Commit | undefined

  const misuse = (what: string): SanguineError => new SanguineError(`${where(owner.table.id)}: ${what}.`)

  function opened(call: string): Commit {
    if (!open) throw misuse(`${call}() was called outside begin() and commit(). Call begin() first`)
    return open
  }

  function fail(error: unknown): void {
    open = undefined
    if (!signal.aborted) run.fail(error)
  }

  try {
    const result = adapter.sync({
      collection: owner.collection,
      cursor: run.cursor,
      signal,
      fail,
      keyBy(fields) {
        if (!signal.aborted) owner.table.identity.sourceOption = fields.length === 1 ? fields[0] : fields
      },
      whileInUse: (start) => run.usage.add(start, signal),
      begin() {
        const nested = open
        // Dropping both lets an adapter that threw in mid-commit go on afterwards.
        open = nested ? undefined : { messages: [], truncate: false }
        if (nested) throw misuse('begin() was called twice. Call commit() in between')
      },
      write: (message) => void opened('write').messages.push(owner.intake.check(message)),
      truncate: () => void Object.assign(opened('truncate'), { messages: [], truncate: true }),
      commit(options) {
        const commit = opened('commit')
        commit.cursor = options?.cursor
        open = undefined
        if (!signal.aborted) run.commit(commit)
      },
    })
    if (typeof result !== 'function') result?.then?.(undefined, fail)
    else if (signal.aborted) owner.guard(result)
    else signal.addEventListener('abort', () => owner.guard(result))
  } catch (error) {
    fail(error)
  }
}
