import type { Cancel } from '../platform.js'
import type { Entry } from './entry.js'
import { partsOf, type Part } from './parts.js'
import { conclude, type Finding } from './transitions.js'

/** Decides when the search for the real rows of one transaction's inserts is over (rule K3). */
export class KeyDeadline {
  #timed = new Set<number>()
  #findings = new Map<number, Finding>()
  #timers: Cancel[] | undefined = []
  #entry: Entry

  constructor(entry: Entry) {
    this.#entry = entry
  }

  /** With no `awaitSync` to end it, the search takes `settleMs`. */
  start(parts: Part[]): void {
    const { context, outbox } = this.#entry.engine
    const due = parts.filter(({ op, at, owner }) => op.unresolved && owner && !this.#timed.has(at))
    if (!due.length) return
    for (const { at } of due) this.#timed.add(at)
    const startClock = (): unknown =>
      this.#timers?.push(context.platform.after(context.settleMs, () => this.end(due)))
    // After a reload, the time counts from when the source has loaded.
    const { feed } = due[0]!.owner!
    if (feed.status === 'idle' || (feed.status === 'loading' && !outbox.isLoaded)) {
      void feed.preload().then(startClock, startClock)
    } else startClock()
  }

  /** A row that the source has under the same key need not wait. */
  review(): void {
    this.end(
      partsOf(this.#entry).filter(
        ({ table, layer, op }) => table.arrivals.searchFor(layer)?.found === op.key,
      ),
    )
  }

  /** Ends the search with what has been found so far. */
  end(parts: Part[]): void {
    const entry = this.#entry
    const { outbox, ledger } = entry.engine
    const due = parts.filter(({ at }) => entry.record.ops[at]!.unresolved && !this.#findings.has(at))
    for (const { at, op, layer, table } of due) {
      const search = table.arrivals.searchFor(layer)
      const ambiguous = !!search && search.found !== op.key && table.arrivals.candidatesOf(search).length > 1
      this.#findings.set(at, { ambiguous, realKey: ambiguous ? undefined : search?.found })
    }
    if (due.length) void outbox.run(entry, (plan) => conclude(plan, ledger, entry, this.#findings))
  }

  stop(): void {
    this.#timers?.forEach((cancel) => cancel())
    this.#timers = undefined
  }
}
