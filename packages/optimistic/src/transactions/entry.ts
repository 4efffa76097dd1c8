import type { Layer, LayerOwner } from '../collection/layer.js'
import type { Key } from '../keys.js'
import type { Cancel } from '../platform.js'
import type { Aftermath } from './aftermath.js'
import type { Engine } from './engine.js'
import type { Flight } from './flight.js'
import { Handle } from './handle.js'
import type { TransactionRecord } from './record.js'
import type { TransactionState } from './transaction.js'

/** Until storage gives it a sequence number, a write stands after all that have one. */
const UNSEQUENCED = 2 ** 52

/** A transaction in this tab: its record, and what is true of it here alone. */
export class Entry implements LayerOwner {
  transaction: Handle = new Handle(this)
  /** One for each op. */
  layers: Layer[] = []
  /** Its place among the transactions of all tabs, once storage has given it one. */
  sequence: number | undefined
  /** The keys under which the ledger has indexed it, from its first adoption. */
  keys: readonly Key[] | undefined

  /** The server has it and, in this tab, so has the source. */
  isCompleted = false
  /** Off the list at once, though storage has yet to hear of it. */
  isDismissed = false
  /** As the ledger last counted it. */
  wasListed = false
  /** Local state only: never stored and never sent. */
  isLocal = false
  /** It has been on disk. */
  isSaved = false
  /** It is in the store now. */
  isStored = false
  /** It is, or was handed to a store that never answered. */
  mayBeStored = false
  /** It holds a value that storage cannot take. */
  isUnstorable = false
  /** It is not stored until a `commit()`, its own or that of an insert that it needs. */
  awaitsCommit = false
  /** It was in the outbox before this tab had loaded its rows. */
  predatesLoad = false
  /** Set while its delay or backoff runs. */
  cancelWait: Cancel | undefined
  /** Set while this tab holds its claim. */
  flight: Flight | undefined
  /** Set from the server's first acceptance, or else from its end. */
  aftermath: Aftermath | undefined
  /** The debounced transaction that this one is about to become part of. */
  joins: Entry | undefined
  /** Those that are about to become part of this one. */
  joiners: Entry[] | undefined
  /** What `retry()` made of it. */
  successor: Entry | undefined
  /** Why this tab's last attempt failed, for the devtools. */
  declare lastError: unknown

  #serial: number

  constructor(
    readonly engine: Engine,
    public record: TransactionRecord,
    serial: number,
  ) {
    this.#serial = serial
  }

  get order(): number {
    return this.sequence ?? UNSEQUENCED + this.#serial
  }

  get state(): TransactionState {
    const { state } = this.record
    return this.isCompleted ? 'completed' : state === 'accepted' ? 'persisting' : state
  }

  get isListed(): boolean {
    if (this.isCompleted || this.isDismissed || this.joins) return false
    return !(this.record.state === 'failed' && this.record.ended)
  }

  /** In its undo window or debounce. */
  get isDelayed(): boolean {
    return !!this.cancelWait && this.record.state === 'pending'
  }

  layerChanged(): void {
    if (this.record.done) this.engine.ledger.review(this)
  }
}

export function byOrder(a: Entry, b: Entry): number {
  return a.order - b.order
}
