import type { Row } from '../drafts/values.js'
import { stoppedError } from '../errors.js'
import { Outcome } from '../outcome.js'
import type { Cancel } from '../platform.js'
import { Cache } from './cache.js'
import type { Registration } from './registration.js'
import type { SourceStatus } from './source.js'
import { runSync, type Commit } from './sync-run.js'
import type { SyncConfig } from './sync.js'
import { Usage } from './usage.js'

const DEFAULT_GC_MS = 5 * 60_000

/** What the feed and the cache ask of rows that came from `hydrate`. */
export interface Seed {
  /** Whether they are newer than a cache that was written then. If not, they make way for it. */
  outranks(savedAt: number | undefined): boolean
  /** The cache has been read, and they stay. */
  confirm(): void
}

/** A collection's life: it starts on use, loads its cache, runs its adapter, and stops when left alone. */
export class Feed {
  status: SourceStatus = 'idle'
  error: unknown
  cache: Cache | undefined
  /** Belongs to the source's rows as they stand. */
  cursor: unknown
  /** When the source last committed. */
  loadedAt: number | undefined
  /** Set from `hydrate` until the source or the cache takes over. */
  seed: Seed | undefined
  /** What `hydrate` last brought, for a first render. It is freed with the rows. */
  hydrated: object | undefined

  #run: AbortController | undefined
  #preload: Outcome<void> | undefined
  #cancelGc: Cancel | undefined
  #usage: Usage
  #owner: Registration

  constructor(
    owner: Registration,
    readonly adapter: SyncConfig<Row> | undefined,
  ) {
    this.#owner = owner
    this.#usage = new Usage(owner)
    owner.table.isLoaded = !adapter && !owner.config.cache
    if (owner.table.isLoaded) this.status = 'ready'
    owner.table.hooks = {
      sourceChanged: (key, row, previous) => this.cache?.mark(key, row, previous),
      settled: () => this.review(),
    }
  }

  get isStarted(): boolean {
    return !!this.#run
  }

  /** Starts the sync, if it is not running, and puts off its end. */
  use(): void {
    this.#cancelGc?.()
    this.#cancelGc = undefined
    if (this.#owner.context.stopped) return
    this.#usage.set(true)
    if (this.status === 'idle' || (this.seed && !this.#run)) this.#start()
  }

  async preload(): Promise<void> {
    const { context } = this.#owner
    if (context.stopped) throw stoppedError(context.name)
    const hadFailed = this.status === 'error'
    // Made first: it counts as a use, and the adapter may commit before it returns.
    const loaded = this.status === 'ready' ? undefined : (this.#preload ??= new Outcome()).promise
    this.use()
    if (hadFailed && this.status === 'error') this.#start()
    this.review()
    await loaded
    await context.ready
  }

  /** Notes whether the collection is still in use and, if not, sets the time for its end. */
  review(): void {
    if (this.#cancelGc || !this.#isUnused) return
    this.#usage.set(false)
    const { context, config } = this.#owner
    const collect = (): void => {
      this.#cancelGc = undefined
      if (this.#isUnused) this.stop(!!this.cache)
    }
    this.#cancelGc = context.platform.after(config.gcTime ?? DEFAULT_GC_MS, collect, true)
  }

  /** Ends the sync, and leaves the rows as they are. */
  halt(): void {
    this.#cancelGc?.()
    this.#cancelGc = undefined
    this.#run?.abort()
    this.#run = undefined
    this.#usage.set(false)
    this.#preload?.settle({ error: stoppedError(this.#owner.context.name) })
    this.#preload = undefined
  }

  /** Ends the sync and frees the rows. Accepted writes that the cache lacks stay with `keepLayers`. */
  stop(keepLayers: boolean): void {
    const { table, context, intake, config } = this.#owner
    this.halt()
    this.cache?.close()
    this.cache = this.cursor = this.loadedAt = this.seed = this.hydrated = undefined
    context.notifier.batch(() => {
      table.isLoaded = !this.adapter && !config.cache
      table.clear(keepLayers)
      intake.clear()
      this.setStatus(table.isLoaded ? 'ready' : 'idle')
    })
  }

  setStatus(status: SourceStatus, error?: unknown): void {
    if (status === this.status && error === this.error) return
    const { table, context } = this.#owner
    this.status = status
    this.error = error
    if (status === 'ready') this.#preload?.settle({ value: undefined })
    if (status === 'error') this.#preload?.settle({ error })
    if (status !== 'loading') this.#preload = undefined
    table.audience.statusChanged = true
    context.notifier.changed(table)
  }

  get #isUnused(): boolean {
    const { table, context } = this.#owner
    const isRunning = !!this.adapter && this.isStarted && !context.stopped
    return isRunning && !table.audience.size && !table.hasOpenLayers && !this.#preload
  }

  #start(): void {
    const { config, context, table } = this.#owner
    this.#run?.abort()
    const { signal } = (this.#run = new AbortController())
    context.notifier.batch(() => {
      if (this.status !== 'ready') this.setStatus('loading')
      if (!config.cache || this.cache) return this.#connect(signal)
      const cache = (this.cache = new Cache(this.#owner, config.cache.version))
      void cache.load(signal, (found) => {
        this.seed?.confirm()
        if (found || !this.adapter) {
          table.isLoaded = true
          table.invalidateAll()
          this.setStatus('ready')
        }
        this.#connect(signal)
      })
    })
  }

  #connect(signal: AbortSignal): void {
    if (!this.adapter) return
    const { table, intake, context } = this.#owner
    let isFirst = true
    const commit = ({ messages, truncate, cursor }: Commit): void => {
      const isLoad = isFirst && this.cursor === undefined && messages.every(({ type }) => type === 'insert')
      // An adapter that starts with no cursor sends all its rows, and cannot know of older ones to delete.
      const mode = truncate || (isLoad && table.isLoaded) ? 'replace' : isLoad ? 'load' : 'merge'
      isFirst = false
      this.seed = undefined
      this.loadedAt = context.platform.now()
      if (cursor !== undefined || truncate) this.cursor = cursor
      context.notifier.batch(() => {
        table.isLoaded = true
        this.cache?.committed(mode !== 'merge')
        intake.apply(messages, mode)
        this.setStatus('ready')
      })
    }
    const fail = (error: unknown): void => this.setStatus('error', error)
    runSync(this.#owner, this.adapter, { cursor: this.cursor, signal, commit, fail, usage: this.#usage })
  }
}
