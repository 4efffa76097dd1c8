/**
 * Items that wait for the end of a batch, each once. A long-lived Set that is filled and emptied on every write
 * keeps its dead tables alive in V8's young generation, so each batch gets a new one.
 */
export class BatchList<T> {
  #items: Set<T> | undefined

  add(item: T): void {
    ;(this.#items ??= new Set()).add(item)
  }

  has(item: T): boolean {
    return !!this.#items?.has(item)
  }

  /** Visits the items, also those that are added meanwhile. */
  drain(visit: (item: T) => void): void {
    for (let items; (items = this.#items);) {
      this.#items = undefined
      for (const item of items) visit(item)
    }
  }
}
