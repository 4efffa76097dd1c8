import type { Registry } from '../collection/registry.js'
import type { Context } from '../context.js'
import { CancelledError, stoppedError } from '../errors.js'
import type { Cancel, Platform } from '../platform.js'
import type { Codec } from '../storage/codec.js'
import type { OutboxStore } from '../storage/store.js'
import { Aftermath } from './aftermath.js'
import { dependencyFailure } from './consequences.js'
import { Entry } from './entry.js'
import type { ActionConfig } from './handlers.js'
import { Ledger } from './ledger.js'
import { Outbox } from './outbox.js'
import { isUnaccepted, mentionsOf, type TransactionRecord } from './record.js'
import { subjectOf } from './request.js'
import { Schedule } from './schedule.js'
import { Sender } from './sender.js'
import { Tabs } from './tabs.js'
import { accept, fail } from './transitions.js'
import { Writer } from './writer.js'

/** What the engine needs of its client. */
export interface Host {
  context: Context
  registry: Registry
  actions: ReadonlyMap<string, ActionConfig<unknown>>
  /** A transaction, or the engine's status, has changed. */
  onChange(): void
  /** Another tab has cleared this name. */
  onCleared(): void
}

/** The transactions of one client under one name, and the parts that move them on. */
export class Engine implements Host {
  declare readonly context: Context
  declare readonly registry: Registry
  declare readonly actions: Host['actions']
  declare readonly onChange: () => void
  declare readonly onCleared: () => void
  /** Fixed, so that its last step goes to the right place after the client has taken another name. */
  readonly access: { platform: Platform; store: OutboxStore; name: string }

  readonly ledger = new Ledger(this)
  readonly outbox = new Outbox(this)
  readonly schedule = new Schedule(this)
  readonly sender = new Sender(this)
  readonly writer = new Writer(this)
  readonly tabs: Tabs
  isStopped = false

  #created = 0
  #asked = new Set<string>()
  #unlisten: Cancel

  /** `isShared` unless no other client can reach the store. */
  constructor(host: Host, isShared: boolean) {
    Object.assign(this, host)
    const { platform, store, name } = host.context
    this.access = { platform, store, name }
    this.tabs = new Tabs(platform, () => void this.outbox.wake())
    this.#unlisten = platform.onConnectivity(() => {
      this.sender.connectivityChanged()
      this.#askAgain()
      this.onChange()
    })
    if (!isShared) return
    this.tabs.lock()
    this.outbox.share()
  }

  get codec(): Codec | undefined {
    return this.context.options.codec
  }

  assertRunning(): void {
    if (this.isStopped) throw stoppedError(this.access.name)
  }

  nextId(): string {
    return `${this.tabs.id}-${this.#created + 1}`
  }

  create(record: TransactionRecord): Entry {
    return new Entry(this, record, ++this.#created)
  }

  /** For a record that another tab, or an earlier page, has stored. */
  restore(record: TransactionRecord): Entry {
    this.#resolve(record)
    const entry = this.create(record)
    entry.predatesLoad =
      !this.outbox.isLoaded || record.ops.some((op) => !this.registry.table(op.collectionId).isLoaded)
    return entry
  }

  /** Takes in a transaction whose layers are on the tables. Call it inside a batch. */
  submit(entry: Entry): void {
    const { ledger, outbox, context } = this
    const { tempIds } = context
    const { record } = entry
    for (const { type, key } of record.ops) if (type === 'insert') tempIds.reopen(key)
    ledger.add(entry)
    if (entry.isLocal && !entry.cancelWait) return this.proceed(entry)
    outbox.add(entry)
    if (entry.isLocal || !tempIds.hasFates) return

    const tempId = [...mentionsOf(record)].find((key) => tempIds.isLost(key))
    if (tempId === undefined) return
    const why = `it names the temp id ${tempId}, which got no real key`
    const failure = dependencyFailure(subjectOf(record), why, { tempId })
    outbox.runInMemory((plan) => fail(plan, ledger, entry, failure))
  }

  /** The entry no longer waits for a timer. */
  proceed(entry: Entry): void {
    if (entry.isLocal && isUnaccepted(entry.record)) {
      const rows = entry.record.ops.map(() => ({}))
      this.outbox.runInMemory((plan) => accept(plan, this.ledger, entry, rows, undefined))
    } else if (this.ledger.open) void this.outbox.wake()
  }

  /** A collection or an action has been registered, which stored transactions may be waiting for. */
  registered(): void {
    const waiting = this.isStopped ? [] : this.ledger.all()
    if (!waiting.length) return
    // Later, as this may be the middle of a render.
    void this.outbox.wake().then(() =>
      this.context.notifier.batch(() => {
        if (this.isStopped) return
        for (const entry of this.ledger.all()) {
          this.ledger.touch(entry)
          Aftermath.follow(entry)
        }
      }),
    )
  }

  resume(): void {
    this.sender.resume()
    this.#askAgain()
  }

  /** To the handler of the entry's first collection, or else to the client's. */
  report(entry: Entry, error: unknown): void {
    const { action, ops } = entry.record
    const owner = action ? undefined : this.registry.collections.get(ops[0]!.collectionId)
    this.context.report(error, owner?.config.onError, entry.transaction)
  }

  /** The outbox has been read, so what the sources wrote until now is no longer needed. */
  forgetRecent(): void {
    if (!this.isStopped) for (const { recent } of this.registry.tables.values()) recent.clear()
  }

  /** Aborts requests and timers. From here on, it leaves the tables alone. */
  halt(): void {
    this.isStopped = true
    this.#unlisten()
    this.sender.stop()
    for (const entry of this.ledger.all()) {
      entry.aftermath?.stop()
      entry.cancelWait?.()
    }
  }

  /** Ends every transaction in this tab. Call it after `halt`, inside a batch. */
  abandon(): void {
    const error = new CancelledError('The client was cleared.')
    for (const entry of this.ledger.all()) {
      const { record } = entry
      const ops = record.ops.map((op) => ({ ...op, unresolved: undefined }))
      entry.isCompleted ||= record.state === 'accepted'
      const outcome = isUnaccepted(record) && ({ state: 'failed', error, claim: undefined } as const)
      this.ledger.adopt(entry, { ...record, ...outcome, ops, ended: true })
    }
  }

  async close(flush: boolean): Promise<void> {
    await this.outbox.close(flush)
    this.tabs.close()
  }

  /** Rule O3: asks the app for the handlers that a stored transaction needs, each once. */
  #resolve({ action, ops }: TransactionRecord): void {
    if (action && !this.actions.has(action.name)) this.#ask('action', action.name)
    for (const { collectionId } of ops) {
      if (!this.registry.collections.has(collectionId)) this.#ask('collection', collectionId)
    }
  }

  #ask(kind: 'collection' | 'action', id: string): void {
    const { context } = this
    if (this.#asked.has(`${kind} ${id}`)) return
    this.#asked.add(`${kind} ${id}`)
    context.notifier.afterwards(() => {
      Promise.resolve(context.options.resolve?.(kind, id)).catch((error) => context.report(error))
    })
  }

  /** A chunk that could not be fetched may load now. */
  #askAgain(): void {
    this.#asked.clear()
    for (const { record } of this.ledger.all()) this.#resolve(record)
  }
}
