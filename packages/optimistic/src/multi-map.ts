const NONE: ReadonlySet<never> = new Set()

/** A set of values for each key. Empty sets are not kept. */
export class MultiMap<K, V> {
  #sets = new Map<K, Set<V>>()

  get size(): number {
    return this.#sets.size
  }

  get(key: K): ReadonlySet<V> {
    return this.#sets.get(key) ?? NONE
  }

  keys(): Iterable<K> {
    return this.#sets.keys()
  }

  add(key: K, value: V): void {
    this.#sets.set(key, (this.#sets.get(key) ?? new Set<V>()).add(value))
  }

  delete(key: K, value: V): void {
    const set = this.#sets.get(key)
    if (set?.delete(value) && !set.size) this.#sets.delete(key)
  }
}
