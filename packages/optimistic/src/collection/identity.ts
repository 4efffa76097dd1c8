import type { Row } from '../drafts/values.js'
import { deriveKey, type Key, type KeyOption } from '../keys.js'

/** Which key a row object has, and which keys have moved. */
export class Identity {
  option: KeyOption<Row> | undefined
  /** What the adapter says the key is. The config's option comes first. */
  sourceOption: KeyOption<Row> | undefined
  /** Only for rows whose fields do not give their key. */
  #assigned = new WeakMap<object, Key>()
  #movedTo = new Map<Key, Key>()
  #firstKey = new Map<Key, Key>()

  derive(row: Row): Key | undefined {
    return deriveKey(row, this.option ?? this.sourceOption)
  }

  /** The key that the row had when it was handed out. */
  keyOf(row: Row): Key | undefined {
    return this.#assigned.get(row) ?? this.derive(row)
  }

  assign(row: Row, key: Key): void {
    if (this.derive(row) !== key) this.#assigned.set(row, key)
  }

  movedTo(key: Key): Key | undefined {
    return this.#movedTo.get(key)
  }

  firstKey(key: Key): Key | undefined {
    return this.#firstKey.get(key)
  }

  move(from: Key, to: Key): void {
    const first = this.#firstKey.get(from) ?? from
    this.#firstKey.delete(from)
    this.#firstKey.set(to, first)
    this.#movedTo.set(from, to).set(first, to)
  }

  /** The row is gone. */
  forget(key: Key): void {
    const first = this.#firstKey.get(key)
    if (first === undefined) return
    this.#firstKey.delete(key)
    if (this.#movedTo.get(first) === key) this.#movedTo.delete(first)
  }
}
