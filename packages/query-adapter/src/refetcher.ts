/** The pause after a write in which another may still share its refetch. */
const QUIET_MS = 100
/** How long a stream of writes may put off the refetch. It doubles for as long as the stream lasts. */
const PATIENCE_MS = { first: 500, longest: 4000 }
/** The wait after a refetch that failed, TanStack Query's own retries included. */
const BACKOFF_MS = { first: 1000, longest: 30_000 }

/** What the refetcher asks of its collection and query. */
export interface RefetchTarget {
  /** Some write is still to be covered by a fetch. */
  isNeeded(): boolean
  /** Another write is on its way to the server. */
  isWriting(): boolean
  canFetch(): boolean
  fetch(): void
}

type Timer = ReturnType<typeof setTimeout>

/** Decides when writes get their refetch. It never cancels a fetch in flight, so each one that begins can land. */
export class Refetcher {
  #target: RefetchTarget
  #next: Timer | undefined
  #deadline: Timer | undefined
  /** The time has come, but a fetch was in flight or the query was disabled. */
  #isOverdue = false
  #patienceMs = PATIENCE_MS.first
  #backoffMs = BACKOFF_MS.first

  constructor(target: RefetchTarget) {
    this.#target = target
  }

  /** The server has answered a write. */
  request(): void {
    this.#awaitQuiet()
    this.#deadline ??= setTimeout(() => {
      this.#patienceMs = Math.min(2 * this.#patienceMs, PATIENCE_MS.longest)
      this.#fetch()
    }, this.#patienceMs)
  }

  /** The query, or what is needed of it, has changed. */
  review(): void {
    if (!this.#target.isNeeded()) return this.stop()
    if (!this.#target.canFetch()) return
    // Not at once: the query is still telling its other listeners of the fetch that has just ended.
    if (this.#isOverdue) this.#after(0, () => this.#fetch())
    else if (this.#next === undefined) {
      this.#after(this.#backoffMs, () => this.#fetch())
      this.#backoffMs = Math.min(2 * this.#backoffMs, BACKOFF_MS.longest)
    }
  }

  stop(): void {
    this.#clearTimers()
    this.#isOverdue = false
    this.#backoffMs = BACKOFF_MS.first
  }

  #awaitQuiet(): void {
    this.#after(QUIET_MS, () => {
      if (this.#target.isWriting()) return this.#awaitQuiet()
      this.#patienceMs = PATIENCE_MS.first
      this.#fetch()
    })
  }

  #fetch(): void {
    this.#clearTimers()
    this.#isOverdue = !this.#target.canFetch()
    if (!this.#isOverdue) this.#target.fetch()
  }

  #after(ms: number, callback: () => void): void {
    clearTimeout(this.#next)
    this.#next = setTimeout(callback, ms)
  }

  #clearTimers(): void {
    clearTimeout(this.#next)
    clearTimeout(this.#deadline)
    this.#next = this.#deadline = undefined
  }
}
