import { equal } from '../drafts/values.js'
import { Listeners, type Notifier } from '../notifier.js'
import type { Engine } from './engine.js'
import type { Transaction } from './transaction.js'

/** The state of a client's outbox. */
export interface SyncStatus {
  /** What the browser says, which is only a hint. */
  readonly online: boolean
  readonly paused: boolean
  /** False while new writes are held in memory only. */
  readonly durable: boolean
  /** The number of transactions that have neither completed nor failed. */
  readonly pending: number
  readonly failed: number
}

/** Lets the client tell its manager of changes, without that being part of the public class. */
export interface ManagerLink {
  engine(): Engine
  changed?: () => void
}

/** A client's transactions: `client.transactions`. Apps do not construct one. */
export class TransactionManager {
  #link: ManagerLink
  #listeners: Listeners
  #list: readonly Transaction[] | undefined
  #status: SyncStatus | undefined

  /** @internal */
  constructor(link: ManagerLink, notifier: Notifier) {
    this.#link = link
    this.#listeners = new Listeners(notifier)
    const publisher = { publish: () => this.#listeners.post() }
    link.changed = () => {
      this.#list = undefined
      if (this.#listeners.size) notifier.changed(publisher)
    }
  }

  /** The same object until one of its fields changes. */
  get status(): SyncStatus {
    const { ledger, outbox, sender, access } = this.#link.engine()
    const status = {
      online: access.platform.isOnline(),
      paused: sender.isPaused,
      durable: access.store.durable && !outbox.isBroken,
      pending: ledger.listed - ledger.failed.size,
      failed: ledger.failed.size,
    }
    return this.#status && equal(status, this.#status) ? this.#status : (this.#status = status)
  }

  /** The open and the failed transactions of all tabs, oldest first. The same array until one changes. */
  readonly list = (): readonly Transaction[] =>
    (this.#list ??= this.#link
      .engine()
      .ledger.list()
      .map(({ transaction }) => transaction))

  /** Calls back when a transaction or the status changes. */
  readonly subscribe = (listener: () => void): (() => void) => this.#listeners.add(listener)

  /** This tab sends nothing until `resume()`. Writes are still shown and stored. */
  readonly pause = (): void => {
    this.#link.engine().sender.isPaused = true
    this.#link.changed?.()
  }

  /** Sends at once, also what is backing off. */
  readonly resume = (): void => {
    this.#link.engine().resume()
    this.#link.changed?.()
  }
}
