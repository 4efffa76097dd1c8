import { mapped } from '../mapped.js'
import type { Cancel } from '../platform.js'
import { storageError } from '../storage/codec.js'
import { exchangeInTime, StoreTimeout } from '../storage/patience.js'
import { Serial } from '../storage/serial.js'
import { noWrites, OUTBOX_SHELF, type StoredEntry, type StoreWrites } from '../storage/store.js'
import type { Engine } from './engine.js'
import type { Entry } from './entry.js'
import { Plan, type Command } from './plan.js'
import { isSpent } from './record.js'
import { Replica } from './replica.js'
import { Selector, type Selection } from './selection.js'
import { HEARTBEAT_MS } from './tabs.js'

/** An abort may be a one-off, such as a connection that the browser closed. */
const TRIES = 3
/** How long a store that hangs is left alone. */
const REST_MS = 15_000

/**
 * Moves the transactions on, one step at a time. A step is one storage transaction: it reads what other tabs
 * wrote, runs the waiting commands on that, claims what is due, and stores it all. Only then does it show.
 * While storage is out of order, steps are taken in memory and stored later (rule O5).
 */
export class Outbox {
  isLoaded = false
  isBroken = false
  isClosed = false

  #commands: Command[] = []
  #serial = new Serial(() => this.#step().then(() => this.#release()))
  #replica: Replica
  #selector: Selector
  #channel: { hint(): void; close: Cancel } | undefined
  #cancelBeat: Cancel | undefined
  #mustBeat = false
  #isFull = false
  #cancelRest: Cancel | undefined
  #afterStep: (() => void)[] = []
  #engine: Engine

  constructor(engine: Engine) {
    this.#engine = engine
    this.#replica = new Replica(engine)
    this.#selector = new Selector(engine)
  }

  /** Resolves when the steps asked for so far are over. */
  get idle(): Promise<void> {
    return this.#serial.idle
  }

  /** Resolves after the next step, without asking for one. */
  nextStep(): Promise<void> {
    return new Promise((resolve) => this.#afterStep.push(resolve))
  }

  /** Starts to listen to other tabs. */
  share(): void {
    const { platform, name, store } = this.#engine.access
    this.#channel = platform.openChannel(channelName(name), () => void this.wake(), store.durable)
  }

  wake(): Promise<void> {
    return this.#serial.request()
  }

  /** Has the next step store a new transaction. */
  add(entry: Entry): void {
    this.#replica.dirty.add(entry)
    void this.wake()
  }

  /** Runs a command about the entry in the next step or, for local state, at once. */
  async run(entry: Entry, command: Command): Promise<void> {
    if (entry.isLocal) return this.runInMemory(command)
    this.#commands.push(command)
    return this.wake()
  }

  runInMemory(command: Command): void {
    const plan = new Plan(false)
    command(plan)
    this.applyInMemory(plan)
    // It may leave nothing to store, and still free the writes that waited for it.
    if (this.#engine.ledger.open) void this.wake()
  }

  applyInMemory(plan: Plan, wake = true): void {
    for (const [entry, record] of plan.records) {
      if (isSpent(record) && !entry.mayBeStored) this.#replica.dirty.delete(entry)
      else if (!entry.isLocal) {
        this.#replica.dirty.add(entry)
        if (wake) void this.wake()
      }
    }
    this.#apply(plan)
    for (const entry of plan.records.keys()) this.#selector.notice(entry)
  }

  /** With `flush`, takes a last step, which stores what is new and frees this tab's claims. */
  async close(flush: boolean): Promise<void> {
    if (flush) await this.wake()
    this.isClosed = true
    await this.idle
    this.#release()
    this.#cancelBeat?.()
    this.#cancelRest?.()
    this.#channel?.close()
    this.#channel = undefined
  }

  async #step(): Promise<void> {
    const { sender, ledger, tabs, access } = this.#engine
    if (this.isClosed) return this.#serial.takeStock()
    const isStored = !this.#cancelRest && (await this.#stepInStorage())
    if (!isStored) {
      this.#serial.takeStock()
      if (!this.isClosed) this.applyInMemory(this.#plan(false, this.#commands.splice(0)), false)
    }
    this.isLoaded = true
    if (this.isClosed) return
    if (sender.ready(isStored).length) void this.wake()

    const isMine = ({ record }: Entry): boolean => record.claim === tabs.id || record.reservedBy === tabs.id
    if (this.#channel && ([...ledger.claimed].some(isMine) || [...ledger.reserved].some(isMine))) {
      this.#cancelBeat ??= access.platform.after(HEARTBEAT_MS, () => this.#beat(), true)
    } else {
      this.#cancelBeat?.()
      this.#cancelBeat = undefined
    }
  }

  /** Whether it worked. */
  async #stepInStorage(): Promise<boolean> {
    const { access, context } = this.#engine
    for (let failures = 0; !this.isClosed;) {
      let step: Step | undefined
      try {
        await exchangeInTime(access, OUTBOX_SHELF, this.#replica.since, (entries, loss) => {
          if (loss) context.report(storageError('Storage has lost its data, with any unsent writes', loss))
          step = this.#decide(entries)
          return step?.writes ?? noWrites()
        })
      } catch (error) {
        if (error instanceof StoreTimeout) {
          if (step) this.#replica.mayHaveStored(step.selection)
          this.#rest(error)
        } else if (++failures < TRIES && (error as Error | undefined)?.name !== 'QuotaExceededError') continue
        else this.#isFull ||= !!step?.selection.puts.size
        if (!this.isBroken)
          context.report(storageError('Writes go on from memory, as storage is out of order', error))
        this.#setBroken(true)
        return false
      }
      if (!step) continue
      step.committed()
      // A full disk still takes reads and deletes.
      this.#isFull &&= !step.selection.puts.size
      this.#setBroken(this.#isFull)
      return true
    }
    return false
  }

  /** `undefined` if the exchange must be made again, or not at all. */
  #decide(entries: StoredEntry[]): Step | undefined {
    const replica = this.#replica
    if (this.isClosed) return undefined
    const outcome = replica.read(entries)
    if (outcome === 'cleared') this.#engine.onCleared()
    if (outcome !== 'done') return undefined
    this.#engine.forgetRecent()

    this.#serial.takeStock()
    const commands = [...this.#commands]
    const plan = this.#plan(true, commands)
    const selection = this.#selector.select(plan, replica.dirty, replica.sequence)
    const { seen } = selection
    const seenRecords = mapped(seen, ({ record }) => record)
    const { writes, committed } = replica.write(selection, this.#mustBeat)
    this.#mustBeat = false
    return {
      writes,
      selection,
      committed: () => {
        this.#commands.splice(0, commands.length)
        committed()
        seen.forEach((entry, at) => {
          if (entry.record === seenRecords[at]) return void replica.dirty.delete(entry)
          // A cancel in memory has reached it while the disk was busy, and a failure cannot be taken back.
          if (entry.record.state === 'failed') plan.records.delete(entry)
          this.add(entry)
        })
        plan.merged.forEach((target, joiner) => (joiner.isSaved = target.isSaved))
        this.#apply(plan)
        if (selection.puts.size || selection.ends.size || this.#engine.isStopped) this.#channel?.hint()
      },
    }
  }

  #plan(isStored: boolean, commands: Command[]): Plan {
    const plan = new Plan(isStored)
    this.#engine.ledger.catchUp()
    for (const command of commands) command(plan)
    this.#engine.sender.claim(plan)
    return plan
  }

  #apply(plan: Plan): void {
    const { context, ledger } = this.#engine
    context.notifier.batch(() => {
      ledger.adoptAll(plan.records)
      for (const effect of plan.effects) effect()
      for (const entry of plan.failures)
        if (plan.records.has(entry)) this.#engine.report(entry, entry.record.error)
    })
  }

  #release(): void {
    for (const resolve of this.#afterStep.splice(0)) resolve()
  }

  #beat(): void {
    this.#cancelBeat = undefined
    this.#mustBeat = true
    void this.wake()
  }

  /** Steps go on in memory until the store answers again. Asking it holds up none of them. */
  #rest({ settled }: StoreTimeout): void {
    const { access } = this.#engine
    const end = (): void => {
      this.#cancelRest?.()
      this.#cancelRest = undefined
      void this.wake()
    }
    const ask = (): void => {
      access.store.close?.(access.name)
      exchangeInTime(access, OUTBOX_SHELF, this.#replica.since, noWrites).then(end, (error) =>
        error instanceof StoreTimeout && this.#cancelRest ? this.#rest(error) : end(),
      )
    }
    if (!this.isClosed) this.#cancelRest = access.platform.after(REST_MS, ask, true)
    void settled.then(end)
  }

  #setBroken(isBroken: boolean): void {
    if (isBroken === this.isBroken) return
    this.isBroken = isBroken
    this.#engine.onChange()
  }
}

interface Step {
  writes: StoreWrites
  selection: Selection
  committed(): void
}

export function channelName(name: string): string {
  return `sanguine:${name}`
}
