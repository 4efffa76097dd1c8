import { byOrder, type Entry } from './entry.js'

/** A set of entries that iterates in their order. */
export class Queue implements Iterable<Entry> {
  #entries = new Set<Entry>()
  #last: Entry | undefined
  #isSorted = true

  get size(): number {
    return this.#entries.size
  }

  toggle(entry: Entry, isMember: boolean): void {
    if (!isMember) {
      if (this.#entries.delete(entry) && !this.size) this.#last = undefined
    } else if (!this.#entries.has(entry)) {
      // Another tab's write goes before those of this tab that storage has not seen yet.
      if (this.#last && entry.order < this.#last.order) this.#isSorted = false
      else this.#last = entry
      this.#entries.add(entry)
    }
  }

  /** An entry's order has changed. */
  unsort(): void {
    this.#isSorted = false
  }

  [Symbol.iterator](): Iterator<Entry> {
    if (!this.#isSorted) this.#entries = new Set([...this.#entries].sort(byOrder))
    this.#isSorted = true
    return this.#entries.values()
  }
}
