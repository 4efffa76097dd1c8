import type { Key } from '../keys.js'

const LIMIT = 1000

/**
 * What the source has written since this tab last read the outbox. The tab may learn only at its next read
 * that another tab has sent a transaction, and the echo may have been faster.
 */
export class Recent {
  /** Each key, with whether it was new. `undefined` stands for all keys. */
  #keys: Map<Key, boolean> | undefined = new Map()

  note(key: Key, isNew: boolean): void {
    if (this.#keys?.set(key, isNew || !!this.#keys.get(key)).size === LIMIT) this.noteAll()
  }

  noteAll(): void {
    this.#keys = undefined
  }

  has(key: Key): boolean {
    return this.#keys?.has(key) ?? true
  }

  addedKeys(): Key[] | undefined {
    return this.#keys && [...this.#keys].flatMap(([key, isNew]) => (isNew ? key : []))
  }

  clear(): void {
    if (this.#keys?.size !== 0) this.#keys = new Map()
  }
}
