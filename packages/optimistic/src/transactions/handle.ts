import { mapped } from '../mapped.js'
import { Listeners } from '../notifier.js'
import { Outcome } from '../outcome.js'
import { cancel, commit, dismiss, retry } from './controls.js'
import type { Entry } from './entry.js'
import { foldOps, isUnaccepted, toMutation, type Op } from './record.js'
import type { Mutation, Transaction, TransactionState, WaitingFor } from './transaction.js'

interface Saved {
  promise: Promise<boolean>
  value?: boolean
  /** The last debounced write that it covers. */
  newest: Entry | undefined
}

/** The app's side of an entry. */
export class Handle implements Transaction {
  #entry: Entry
  #outcomes: { persisted: Outcome<unknown>; completed: Outcome<void> } | undefined
  #listeners: Listeners | undefined
  #mutations: { ops: readonly Op[]; list: Mutation[] } | undefined
  #createdAt: Date | undefined
  #saved: Saved | undefined

  constructor(entry: Entry) {
    this.#entry = entry
  }

  /** Whether `publish` has anything to do. */
  static hasNews(handle: Handle): boolean {
    return !!handle.#listeners || !isUnaccepted(handle.#entry.record)
  }

  /** Settles the promises that are due, and tells the listeners. */
  static publish(handle: Handle): void {
    const { record, isCompleted } = handle.#entry
    if (record.state === 'accepted' || record.unsynced) handle.#own.persisted.settle({ value: record.result })
    if (isCompleted) handle.#own.completed.settle({ value: undefined })
    else if (record.state === 'failed') {
      handle.#own.persisted.settle({ error: record.error })
      handle.#own.completed.settle({ error: record.error })
    }
    handle.#listeners?.post()
  }

  /** A handle that was given out inside `transact` becomes a second face of the transaction that it joins. */
  static redirect(handle: Handle, target: Handle): void {
    handle.#entry = target.#entry
  }

  /** Made when first needed, and shared by all faces of the transaction. */
  get #own(): { persisted: Outcome<unknown>; completed: Outcome<void> } {
    return (this.#entry.transaction.#outcomes ??= { persisted: new Outcome(), completed: new Outcome() })
  }

  get id(): string {
    return this.#entry.record.id
  }

  get state(): TransactionState {
    return this.#entry.state
  }

  get waitingFor(): WaitingFor | undefined {
    return this.#entry.engine.sender.waitingFor(this.#entry)
  }

  get mutations(): readonly Mutation[] {
    const { record, joiners = [] } = this.#entry
    const ops = joiners.reduce((folded, joiner) => foldOps(folded, joiner.record.ops), record.ops)
    if (this.#mutations?.ops !== ops) this.#mutations = { ops, list: mapped(ops, toMutation) }
    return this.#mutations.list
  }

  get action(): Transaction['action'] {
    return this.#entry.record.action
  }

  get metadata(): Record<string, unknown> {
    return this.#entry.record.metadata
  }

  get createdAt(): Date {
    return (this.#createdAt ??= new Date(this.#entry.record.createdAt))
  }

  get attempts(): number {
    return this.#entry.record.attempts
  }

  get error(): unknown {
    return this.#entry.isCompleted
      ? undefined
      : (this.#own.completed.settled?.error ?? this.#entry.record.error)
  }

  get result(): unknown {
    return this.#own.persisted.settled?.value
  }

  get saved(): Promise<boolean> {
    const { joiners, isSaved } = this.#entry
    const newest = joiners?.at(-1)
    const known = this.#saved
    // The same promise, unless a debounced write has joined, or storage has recovered since it said false.
    if (known && (!newest || newest === known.newest) && !(isSaved && known.value === false))
      return known.promise
    const saved: Saved = { newest, promise: this.#whenSaved().then((value) => (saved.value = value)) }
    return (this.#saved = saved).promise
  }

  get persisted(): Promise<unknown> {
    return this.#own.persisted.promise
  }

  get completed(): Promise<void> {
    return this.#own.completed.promise
  }

  commit(): void {
    commit(this.#entry)
  }

  cancel(options?: { force?: boolean }): Promise<boolean> {
    return cancel(this.#entry, !!options?.force)
  }

  retry(): Transaction {
    return retry(this.#entry).transaction
  }

  dismiss(): void {
    dismiss(this.#entry)
  }

  subscribe(listener: () => void): () => void {
    const { transaction, engine } = this.#entry
    return (transaction.#listeners ??= new Listeners(engine.context.notifier)).add(listener)
  }

  async #whenSaved(): Promise<boolean> {
    // It may be asked inside a write that is still open, so look after that.
    await Promise.resolve()
    const entry = this.#entry
    const { outbox } = entry.engine
    const parts = [entry, ...(entry.joiners ?? [])]
    if (!parts.every((part) => part.isSaved)) await outbox.idle
    while (entry.awaitsCommit && entry.isListed && !outbox.isBroken && !outbox.isClosed)
      await outbox.nextStep()
    return parts.every((part) => part.isSaved)
  }
}
