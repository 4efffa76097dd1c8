import { isCollection, type Collection } from '../collection/collection.js'
import { checkConfig, type CollectionConfig } from '../collection/config.js'
import { Registration } from '../collection/registration.js'
import { Registry } from '../collection/registry.js'
import type { ClientOptions, Context, ErrorHandler } from '../context.js'
import { TempIds } from '../drafts/temp-ids.js'
import { SanguineError } from '../errors.js'
import { Notifier } from '../notifier.js'
import type { Platform } from '../platform.js'
import { MemoryStore } from '../storage/memory-store.js'
import type { OutboxStore } from '../storage/store.js'
import { TransactionStore } from '../storage/transaction-store.js'
import { Engine } from '../transactions/engine.js'
import { erase } from '../transactions/erase.js'
import type { ActionConfig } from '../transactions/handlers.js'
import { TransactionManager, type ManagerLink } from '../transactions/manager.js'
import type { Transaction } from '../transactions/transaction.js'
import type { Action, Client } from './client.js'

const DEFAULT_NAME = 'sanguine'
const DEFAULT_SETTLE_MS = 1000

/** The inside of each client, for the functions that take one and that most apps leave out of their bundle. */
export const runtimes = new WeakMap<Client, Runtime>()

/** The inside of a `Client`. Its collections and actions outlive a change of name; its engine does not. */
export class Runtime implements Context {
  readonly notifier = new Notifier((error) => this.report(error))
  readonly tempIds = new TempIds()
  readonly registry = new Registry(this)
  readonly client: Client
  options!: ClientOptions
  name!: string
  store!: OutboxStore
  ready!: Promise<void>

  #actions = new Map<string, ActionConfig<unknown>>()
  #actors = new Map<string, Action<unknown, unknown>>()
  #link: ManagerLink = { engine: () => this.#engine }
  #engine!: Engine
  #ownStore: OutboxStore | undefined
  #closing: Promise<void> | undefined

  constructor(
    readonly platform: Platform,
    options: ClientOptions = {},
  ) {
    const getReady = (): Promise<void> => this.ready
    this.client = {
      collection: ((config: CollectionConfig) => this.#collection(config)) as Client['collection'],
      action: ((config: ActionConfig<unknown>) => this.#action(config)) as Client['action'],
      transact: (writes, writeOptions) => this.#engine.writer.transact(writes, writeOptions),
      transactions: new TransactionManager(this.#link, this.notifier),
      get ready() {
        return getReady()
      },
      dispose: () => this.#dispose(),
      clear: () => this.#clear(),
    }
    runtimes.set(this.client, this)
    this.#start(checked(options))
  }

  get engine(): Engine {
    return this.#engine
  }

  get settleMs(): number {
    return this.options.settleMs ?? DEFAULT_SETTLE_MS
  }

  get stopped(): boolean {
    return this.#engine.isStopped
  }

  refresh(): Promise<void> {
    return this.#engine.outbox.wake()
  }

  report(error: unknown, handler?: ErrorHandler, transaction?: Transaction): void {
    this.notifier.afterwards(() => {
      const onError = handler ?? this.options.onError
      try {
        if (!onError) console.error(error)
        else if (transaction) onError(error, transaction)
        else onError(error)
      } catch (thrown) {
        console.error(thrown)
      }
    })
  }

  /** Under another name or store, or after a stop, the collections restart empty. */
  configure(changes: ClientOptions): void {
    const options = checked({ ...this.options, ...changes })
    if (
      !this.stopped &&
      (options.name ?? DEFAULT_NAME) === this.name &&
      options.store === this.options.store
    ) {
      this.options = options
      return
    }
    this.notifier.batch(() => {
      this.#empty()
      void this.#dispose()
      this.#start(options)
      this.#link.changed?.()
      for (const { table, feed } of this.registry.collections.values()) if (table.audience.size) feed.use()
    })
  }

  #start(options: ClientOptions): void {
    this.options = options
    this.name = options.name ?? DEFAULT_NAME
    this.store =
      options.store ?? (this.#ownStore ??= hasIndexedDB() ? new TransactionStore() : new MemoryStore())
    this.#closing = undefined
    const engine: Engine = new Engine(
      {
        context: this,
        registry: this.registry,
        actions: this.#actions,
        onChange: () => this.#link.changed?.(),
        onCleared: () => void (engine === this.#engine ? this.#abandon() : engine.close(false)),
      },
      !!options.store || this.store.durable,
    )
    this.#engine = engine
    this.ready = engine.outbox.wake()
  }

  #collection(config: CollectionConfig | Collection): Collection {
    if (isCollection(config)) return config
    checkConfig(config)
    const { collections } = this.registry
    let registration = collections.get(config.id)
    if (registration) registration.configure(config)
    else {
      const table = this.registry.table(config.id)
      registration = new Registration(config, table, this, this.client, (...args) =>
        this.#engine.writer.write(...args),
      )
      collections.set(config.id, registration)
      this.registry.waiting.get(config.id)?.deliver(registration)
      this.#engine.registered()
    }
    return registration.collection
  }

  #action(config: ActionConfig<unknown>): Action<unknown, unknown> {
    const { name, apply, persist } = config ?? {}
    if (!name || typeof name !== 'string' || typeof apply !== 'function' || typeof persist !== 'function') {
      throw new SanguineError(
        `Action "${name ?? ''}" needs a name, an apply function and a persist function.`,
      )
    }
    this.#actions.set(name, config)
    if (!this.#actors.has(name)) {
      this.#actors.set(name, (given, options) => {
        const newest = this.#actions.get(name)!
        return this.#engine.writer.act(newest, given, (args) => newest.apply(args, this.client), options)
      })
      this.#engine.registered()
    }
    return this.#actors.get(name)!
  }

  #dispose(): Promise<void> {
    return (this.#closing ??= this.#close(true))
  }

  async #close(flush: boolean): Promise<void> {
    const engine = this.#engine
    const feeds = [...this.registry.collections.values()].map(({ feed }) => feed)
    const caches = feeds.flatMap(({ cache }) => cache ?? [])
    engine.halt()
    for (const feed of feeds) feed.halt()
    for (const table of this.registry.tables.values()) table.halt()
    for (const cache of caches) await cache.finish()
    await engine.close(flush)
    engine.access.store.close?.(engine.access.name)
  }

  async #clear(): Promise<void> {
    const { access } = this.#engine
    await this.#abandon()
    await erase(access)
  }

  #abandon(): Promise<void> {
    return this.notifier.batch(() => {
      this.#empty()
      this.#engine.abandon()
      return (this.#closing ??= this.#close(false))
    })
  }

  /** Stops the engine, and leaves no row or layer of this name. */
  #empty(): void {
    this.#engine.halt()
    this.registry.waiting.clear()
    for (const { feed } of this.registry.collections.values()) feed.stop(false)
    for (const table of this.registry.tables.values()) table.reset()
  }
}

/** A sandboxed frame throws on the mere reading of the global, and is then told that storage is denied. */
function hasIndexedDB(): boolean {
  try {
    return !!globalThis.indexedDB
  } catch {
    return true
  }
}

function checked(options: ClientOptions): ClientOptions {
  const { name = DEFAULT_NAME, settleMs, retry: { baseDelayMs, maxDelayMs, timeoutMs } = {} } = options
  if (typeof name !== 'string' || !name)
    throw new SanguineError(`A client's name must be a string that is not empty.`)
  for (const [option, ms] of Object.entries({ settleMs, baseDelayMs, maxDelayMs, timeoutMs })) {
    if (ms !== undefined && !(ms >= 0))
      throw new SanguineError(`Client "${name}": ${option} must be 0 or more.`)
  }
  return options
}
