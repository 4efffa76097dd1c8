interface TrackedView<View> {
  /** The same object until a field that was read from it changes. */
  snapshot: () => View
  /** Counts a field as changed, for a value that changes in place. */
  expire(field: keyof View): void
}

/**
 * Snapshots for `useSyncExternalStore` that note which of their fields are read. A field is computed at its
 * first read and then keeps that value. A snapshot is replaced only when a field read from it is out of date,
 * so a component neither renders for the other fields nor pays to build them.
 * The fields are those of `blank`, and `present` gives the value that one has now.
 */
export function trackedView<View extends object>(
  blank: View,
  present: (field: keyof View) => unknown,
): TrackedView<View> {
  let view: View | undefined
  let read = new Map<keyof View, unknown>()

  function isOutdated(): boolean {
    for (const [field, value] of read) if (!Object.is(value, present(field))) return true
    return false
  }

  function create(): View {
    const own = (read = new Map())
    const created = {} as View
    for (const field of Object.keys(blank) as (keyof View)[]) {
      const get = (): unknown => (own.has(field) ? own : own.set(field, present(field))).get(field)
      Object.defineProperty(created, field, { enumerable: true, get })
    }
    return created
  }

  return {
    snapshot: () => (view && !isOutdated() ? view : (view = create())),
    expire(field) {
      if (read.has(field)) view = undefined
    },
  }
}
