import type { Cancel, Platform } from '../platform.js'

/** A tab's claims lapse this long after it last wrote. A frozen tab keeps its lock, so a lock is not enough. */
const LEASE_MS = 10_000
export const HEARTBEAT_MS = 3000

/** A tab that holds stored transactions, as the outbox's head lists it. */
export interface Presence {
  /** When it last wrote, and a count that shows a new write even if the clock does not. */
  at: number
  beat: number
  /** It has read up to this revision. */
  seen: number
  /** It holds a Web Lock for as long as it lives. */
  locked?: boolean
}

interface Other {
  beat?: number
  isGone?: boolean
  wasGoneAtRead?: boolean
  /** Set while its lease runs. */
  cancelLease?: Cancel
  cancelWatch?: Cancel
}

/** This tab, and what it knows of the others' lives. */
export class Tabs {
  #id: string | undefined
  #beat = 0
  #unlock: Cancel | undefined
  #isClosed = false
  #others = new Map<string, Other>()
  #platform: Platform
  #onLapse: () => void

  constructor(platform: Platform, onLapse: () => void) {
    this.#platform = platform
    this.#onLapse = onLapse
  }

  /** Made on first use: some runtimes forbid randomness while modules load. */
  get id(): string {
    return (this.#id ??= this.#platform.randomId())
  }

  /** Lets the others see at once when this tab closes or crashes. */
  lock(): void {
    this.#platform.locks?.hold(lockName(this.id)).then(
      (unlock) => (this.#isClosed ? unlock() : (this.#unlock = unlock)),
      // Without the lock, they wait for the lease to run out.
      () => {},
    )
  }

  /** Whether the tab's claims hold. */
  isActive(id: string | undefined): boolean {
    return !!id && (id === this.id || !!this.#others.get(id)?.cancelLease)
  }

  /** Whether the transaction was written by another tab, which may have changed it since the last read. */
  isOthers(transactionId: string): boolean {
    const other = this.#others.get(transactionId.split('-')[0]!)
    return !!other && !other.wasGoneAtRead
  }

  isGone(id: string): boolean {
    return !!this.#others.get(id)?.isGone
  }

  presence(seen: number): Presence {
    return { at: this.#platform.now(), beat: ++this.#beat, seen, locked: !!this.#unlock }
  }

  observe(tabs: Record<string, Presence>): void {
    for (const id of this.#others.keys()) if (!tabs[id]) this.#forget(id)
    for (const [id, { at, beat, locked }] of Object.entries(tabs)) {
      const other = this.#others.get(id) ?? {}
      other.wasGoneAtRead = other.isGone
      if (id === this.id || other.beat === beat || other.isGone || this.#isClosed) continue
      this.#others.set(id, other)
      const lapse = (): void => {
        other.cancelLease?.()
        other.cancelLease = undefined
        this.#onLapse()
      }
      other.beat = beat
      other.cancelLease?.()
      const ms = Math.min(LEASE_MS, at + LEASE_MS - this.#platform.now())
      other.cancelLease = ms > 0 ? this.#platform.after(ms, lapse) : undefined
      if (!locked) continue
      other.cancelWatch ??= this.#platform.locks?.whenFree(lockName(id), () => {
        other.isGone = true
        lapse()
      })
    }
  }

  close(): void {
    this.#isClosed = true
    this.#unlock?.()
    for (const id of this.#others.keys()) this.#forget(id)
  }

  #forget(id: string): void {
    const other = this.#others.get(id)
    other?.cancelLease?.()
    other?.cancelWatch?.()
    this.#others.delete(id)
  }
}

function lockName(tab: string): string {
  return `sanguine-tab:${tab}`
}
