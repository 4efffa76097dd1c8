import type { Row } from '../drafts/values.js'
import type { Key } from '../keys.js'
import { Listeners, type Notifier } from '../notifier.js'
import type { Cancel } from '../platform.js'
import type { Identity } from './identity.js'
import type { Change } from './source.js'

/** The listeners of a collection, and of its single rows. */
export class Audience {
  /** Set when the collection's own status changes. */
  statusChanged = false
  /** For live queries, which must know of a new status before any listener does. */
  onStatus: (() => void) | undefined
  #all: Listeners<Change<Row>[]>
  #byRow = new Map<Key, Listeners>()
  #notifier: Notifier
  #identity: Identity

  constructor(notifier: Notifier, identity: Identity) {
    this.#all = new Listeners(notifier)
    this.#notifier = notifier
    this.#identity = identity
  }

  /** Zero when nobody listens. */
  get size(): number {
    return this.#all.size + this.#byRow.size
  }

  add(listener: (changes: Change<Row>[]) => void): Cancel {
    return this.#all.add(listener)
  }

  addForRow(key: Key, listener: () => void): Cancel {
    const listeners = this.#byRow.get(key) ?? new Listeners(this.#notifier)
    this.#byRow.set(key, listeners)
    const remove = listeners.add(listener)
    return () => {
      remove()
      if (!this.#byRow.get(key)?.size) this.#byRow.delete(key)
    }
  }

  /** `restated` are the rows whose status has changed. */
  tell(changes: Change<Row>[] | undefined, restated: Key[]): void {
    if (changes || restated.length || this.statusChanged) this.#all.post(changes ?? [])
    if (this.statusChanged) this.onStatus?.()
    this.statusChanged = false
    if (!this.#byRow.size) return

    const keys = new Set<Key | undefined>(restated)
    for (const { key, previousKey } of changes ?? []) keys.add(key).add(previousKey)
    for (const key of keys) {
      if (key === undefined) continue
      this.#byRow.get(key)?.post()
      // A listener that began under the temporary key follows the row.
      keys.add(this.#identity.firstKey(key))
    }
  }
}
