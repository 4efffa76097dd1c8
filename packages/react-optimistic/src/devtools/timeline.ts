import type { Client, Transaction } from '@sanguine/optimistic'
import { inspectTransaction } from '@sanguine/optimistic/inspect'
import { isFinal, phaseOf, type Phase } from './phases.js'

/** How many transactions are kept after they have left the client's list. */
const MAX_PAST = 200
const MAX_STEPS = 60
/** A transaction that is first seen later than this was not seen from its start. */
const FRESH_MS = 1000

/** From `at` until the next step, the transaction was in this phase. */
export interface Step {
  at: number
  phase: Phase
  attempt: number
  /** What ended the attempt before it. */
  error?: unknown
}

/** What has become of one transaction. */
export interface Track {
  readonly transaction: Transaction
  /** Never empty. Of a long life, the first and the newest. */
  readonly steps: Step[]
  /** The client lists it: it is open, or failed and not dismissed. */
  isListed: boolean
}

/** Notes what each transaction goes through, as the client keeps only the present. */
export class Timeline {
  #tracks = new Map<Transaction, Track>()
  #past = new Set<Transaction>()
  #stops = new Map<Transaction, () => void>()
  #newestFirst: Track[] | undefined
  #ready: unknown
  #client: Client

  constructor(client: Client) {
    this.#client = client
  }

  /** Follows the client's transactions until the returned function is called. */
  record(): () => void {
    let isDue = false
    let isStopped = false
    const unsubscribe = this.#client.transactions.subscribe(() => {
      // A thousand writes in a loop cost one look at the list.
      if (isDue) return
      isDue = true
      void Promise.resolve().then(() => {
        isDue = false
        if (!isStopped) this.#discover()
      })
    })
    this.#discover()
    return () => {
      isStopped = true
      unsubscribe()
      this.#forget()
    }
  }

  /** Newest first. The same array until one comes or goes. */
  get tracks(): readonly Track[] {
    return (this.#newestFirst ??= [...this.#tracks.values()].reverse())
  }

  /** Brings a track up to date. A pause or a lost network changes its phase without a word to its listeners. */
  update(track: Track): Step {
    const { transaction, steps } = track
    const last = steps.at(-1)
    if (last && isFinal(last.phase)) return last
    const phase = phaseOf(transaction, this.#client.transactions.status.paused)
    const attempt = transaction.attempts
    if (last?.phase === phase && last.attempt === attempt) return last

    const step: Step = { at: last ? Date.now() : +transaction.createdAt, phase, attempt }
    if (phase === 'failed') step.error = transaction.error
    else if (
      phase !== 'sending' &&
      phase !== 'sync' &&
      (last?.phase === 'sending' || last?.phase === 'unseen')
    ) {
      const error = inspectTransaction(this.#client, transaction)?.lastError
      if (!steps.some((earlier) => earlier.error === error && earlier.attempt === attempt)) step.error = error
    }
    if (steps.push(step) > MAX_STEPS) steps.splice(1, 1)
    return step
  }

  clearPast(): void {
    for (const transaction of this.#past) this.#tracks.delete(transaction)
    this.#past.clear()
    this.#newestFirst = undefined
  }

  #discover(): void {
    const { ready, transactions } = this.#client
    // The default client has taken another name, and one user must not see another's writes.
    if (ready !== this.#ready) this.#forget()
    this.#ready = ready
    const { pending, failed } = transactions.status
    // Those that leave say so themselves. So draining a long outbox does not read its list at every step.
    if (pending + failed === this.#stops.size) return
    for (const transaction of transactions.list()) if (!this.#tracks.has(transaction)) this.#add(transaction)
  }

  #add(transaction: Transaction): void {
    const at = +transaction.createdAt
    const steps: Step[] = Date.now() - at > FRESH_MS ? [{ at, phase: 'unseen', attempt: 0 }] : []
    const track: Track = { transaction, steps, isListed: true }
    this.#tracks.set(transaction, track)
    this.#newestFirst = undefined
    this.update(track)
    const stop = transaction.subscribe(() => {
      const { phase } = this.update(track)
      if (!inspectTransaction(this.#client, transaction)) this.#retire(track, phase)
    })
    this.#stops.set(transaction, stop)
  }

  #retire(track: Track, phase: Phase): void {
    const { transaction } = track
    track.isListed = false
    this.#stops.get(transaction)?.()
    this.#stops.delete(transaction)
    this.#newestFirst = undefined
    // It has become part of another, as a debounced write does.
    if (!isFinal(phase)) return void this.#tracks.delete(transaction)
    this.#past.add(transaction)
    for (const oldest of this.#past) {
      if (this.#past.size <= MAX_PAST) break
      this.#past.delete(oldest)
      this.#tracks.delete(oldest)
    }
  }

  #forget(): void {
    for (const stop of this.#stops.values()) stop()
    this.#stops.clear()
    this.#tracks.clear()
    this.clearPast()
  }
}
