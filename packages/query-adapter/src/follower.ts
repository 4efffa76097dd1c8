import type { AwaitSyncContext, Collection, SyncParams } from '@sanguine/optimistic'
import type { Query, QueryCacheNotifyEvent } from '@tanstack/query-core'
import { Mirror } from './mirror.js'
import { mountWhileInUse } from './mounting.js'
import { isWriting, onRefusal } from './outbox.js'
import { confirmedRows } from './outcomes.js'
import type { QueryHandle } from './query-handle.js'
import { Refetcher } from './refetcher.js'
import type { Row, Layout } from './rows.js'

/** An accepted transaction whose values stay on top until the source has them. */
interface Wait {
  write: number
  context: AwaitSyncContext
  /** Whether the mirror has taken on its outcome. Unknown until there are rows. */
  isAdopted?: boolean
  end(): void
}

/**
 * Follows one query for one collection, and tells when an accepted write has come back.
 * Answered writes are numbered, and a fetch covers those that were answered before it began.
 */
export class Follower {
  #handle: QueryHandle
  #mirror: Mirror
  #refetcher: Refetcher
  /** Waits outlive a run: with a cache they begin before it, and a preload after an error starts a new one. */
  #waits = new Set<Wait>()
  #run: SyncParams<Row> | undefined

  #lastWrite = 0
  /** The newest refused write, while no fetch has covered it. */
  #refusal: number | undefined
  /** The last write that the fetch in flight covers. */
  #inFlightCovers = 0
  /** The same for a fetch that has landed, until its rows are shown. */
  #landedCovers: number | undefined

  /** The data that was last read, and why it could not be shown. */
  #read: { data: unknown; problem?: { error: unknown } } | undefined
  #isUpdating = false
  #isDirty = false

  constructor(handle: QueryHandle, layout: Layout, collection: Collection<Row>) {
    this.#handle = handle
    this.#mirror = new Mirror(handle, layout, collection)
    this.#refetcher = new Refetcher({
      isNeeded: () => !!this.#run && this.#needsFetch,
      isWriting: () => isWriting(collection),
      canFetch: () => handle.isIdle && handle.isEnabled,
      fetch: () => void handle.observer().refetch(),
    })
  }

  start(run: SyncParams<Row>): () => void {
    this.#run = run
    // Nothing says when a fetch that is already in flight began.
    this.#inFlightCovers = 0
    this.#mirror.start()
    const unsubscribe = this.#handle.subscribe((event) => this.#hear(event))
    onRefusal(run.collection, run.signal, () => {
      this.#refusal = ++this.#lastWrite
      this.#answered()
    })
    // As one update, so that an old error is not reported before the mount has tried again.
    this.#update(() => mountWhileInUse(this.#handle, run))
    return () => {
      unsubscribe()
      this.#refetcher.stop()
      this.#mirror.stop()
      this.#run = this.#read = this.#refusal = this.#landedCovers = undefined
    }
  }

  awaitSync(context: AwaitSyncContext): Promise<void> | undefined {
    const isOff = this.#handle.isIdle && !this.#handle.isEnabled
    if (isOff && !(confirmedRows(context) && this.#mirror.canAdopt(context))) {
      // No fetch may ever come, so the transaction completes, and its values linger (rule A3).
      queueMicrotask(() => this.#handle.query?.invalidate())
      return undefined
    }
    return new Promise((resolve) => {
      const end = (): void => {
        this.#waits.delete(wait)
        resolve()
      }
      const wait: Wait = { write: ++this.#lastWrite, context, end }
      this.#waits.add(wait)
      context.signal.addEventListener('abort', end)
      // The collection is in the middle of a change of its own.
      queueMicrotask(() => this.#answered())
    })
  }

  get #needsFetch(): boolean {
    return this.#waits.size > 0 || this.#refusal !== undefined
  }

  #answered(): void {
    this.#update(() => this.#run && this.#refetcher.request())
  }

  #hear(event: QueryCacheNotifyEvent | undefined): void {
    if (event?.type === 'updated') {
      const { action } = event
      const { fetchMeta, fetchStatus } = (event.query as Query).state
      // Fetching one more page leaves the others as they were. If it is not idle, a newer fetch has begun.
      const isWhole = !fetchMeta?.fetchMore && fetchStatus === 'idle'
      if (action.type === 'fetch') this.#inFlightCovers = this.#lastWrite
      if (action.type === 'error' && isWhole) this.#giveUp(this.#inFlightCovers)
      if (action.type === 'success') {
        this.#read = undefined
        if (!action.manual && isWhole) this.#landedCovers = this.#inFlightCovers
      }
    }
    this.#update()
  }

  /** Commits and changes to the query both call back into here, so updates take turns. */
  #update(first?: () => void): void {
    this.#isDirty = true
    if (this.#isUpdating) return first?.()
    this.#isUpdating = true
    try {
      first?.()
      while (this.#isDirty && this.#run) {
        this.#isDirty = false
        const { query } = this.#handle
        if (query) this.#follow(this.#run, query)
      }
    } finally {
      this.#isUpdating = false
    }
    this.#refetcher.review()
  }

  #follow(run: SyncParams<Row>, query: Query): void {
    if (query.state.data !== undefined) {
      try {
        if (query.state.data !== this.#read?.data) this.#show(run, query)
        if (!this.#read?.problem) this.#adopt(run, query)
      } catch (error) {
        this.#read = { data: query.state.data, problem: { error } }
        this.#giveUp(this.#landedCovers ?? 0)
      }
    }
    this.#mirror.trim()
    if (this.#needsFetch || this.#mirror.isCacheBehind) query.invalidate()

    const { status, fetchStatus, error } = query.state
    if (status === 'error' && fetchStatus === 'idle') run.fail(error)
    else if (this.#read?.problem && fetchStatus === 'idle') run.fail(this.#read.problem.error)
  }

  #show(run: SyncParams<Row>, query: Query): void {
    const covered = this.#landedCovers
    const data = this.#mirror.show(run, query, covered)
    if (this.#run !== run) return
    this.#read = { data }
    this.#landedCovers = undefined
    if (covered === undefined) return
    for (const wait of this.#waits) if (wait.write <= covered) wait.end()
    this.#giveUp(covered)
  }

  /** Shows the outcomes that are known without a fetch. The confirmed ones need no fetch at all. */
  #adopt(run: SyncParams<Row>, query: Query): void {
    for (const wait of this.#waits) {
      if (wait.isAdopted !== undefined || this.#run !== run) continue
      wait.isAdopted = this.#mirror.adopt(wait.context, wait.write)
      if (!wait.isAdopted) continue
      this.#show(run, query)
      if (confirmedRows(wait.context)) wait.end()
    }
  }

  /** A fetch that covers these writes has ended. Only those whose values would be lost wait for another. */
  #giveUp(covered: number): void {
    if (this.#refusal !== undefined && this.#refusal <= covered) this.#refusal = undefined
    for (const wait of this.#waits) if (wait.isAdopted && wait.write <= covered) wait.end()
  }
}
