/** For each field of a view, how to get its present value. */
type Readers<View> = { [Field in keyof View]: () => View[Field] }

/**
 * Snapshots for `useSyncExternalStore` that note which of their fields are read. A field is computed at its
 * first read and then keeps that value. A snapshot is replaced only when a field read from it is out of date,
 * so a component neither renders for the other fields nor pays to build them.
 */
export class TrackedView<View extends object> {
  readonly #readers: Readers<View>
  #latest: { view: View; read: Map<keyof View, unknown> } | undefined

  constructor(readers: Readers<View>) {
    this.#readers = readers
  }

  /** The same object until a field that was read from it changes. */
  readonly snapshot = (): View => {
    if (!this.#latest || this.#isOutdated(this.#latest.read)) this.#latest = this.#create()
    return this.#latest.view
  }

  /** Counts a field as changed, for a value that changes in place. */
  expire(field: keyof View): void {
    if (this.#latest?.read.has(field)) this.#latest = undefined
  }

  #isOutdated(read: Map<keyof View, unknown>): boolean {
    for (const [field, value] of read) if (!Object.is(value, this.#readers[field]())) return true
    return false
  }

  #create(): { view: View; read: Map<keyof View, unknown> } {
    const view = {} as View
    const read = new Map<keyof View, unknown>()
    for (const field of Object.keys(this.#readers) as (keyof View)[]) {
      Object.defineProperty(view, field, {
        enumerable: true,
        get: () => {
          if (!read.has(field)) read.set(field, this.#readers[field]())
          return read.get(field)
        },
      })
    }
    return { view, read }
  }
}
