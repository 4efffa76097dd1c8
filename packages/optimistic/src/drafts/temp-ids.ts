import { isTempId, type Key } from '../keys.js'
import { copy, type RealKey } from './copy.js'
import { contains } from './values.js'

/** A temp id lives on in closures and URLs, so its fate is remembered for long, but not for ever. */
const REMEMBERED = 100_000

/** What became of each temp id: its real key, or `undefined` if it will get none. */
export class TempIds {
  #fates = new Map<unknown, Key | undefined>()

  get hasFates(): boolean {
    return this.#fates.size > 0
  }

  /** For `copy`, which has less to do without it. */
  get lookUp(): RealKey | undefined {
    return this.hasFates ? (value) => this.realKey(value) : undefined
  }

  realKey(value: unknown): Key | undefined {
    return this.hasFates && isTempId(value) ? this.#fates.get(value) : undefined
  }

  isLost(id: Key): boolean {
    return this.#fates.has(id) && this.#fates.get(id) === undefined
  }

  settle(id: Key, real: Key | undefined): void {
    if (!isTempId(id) || this.realKey(id) !== undefined) return
    this.#fates.set(id, real)
    // Half at a time, which keeps the cost for each id constant.
    if (this.#fates.size > 2 * REMEMBERED) this.#fates = new Map([...this.#fates].slice(REMEMBERED))
  }

  /** The insert is being tried again. */
  reopen(id: Key): void {
    if (this.isLost(id)) this.#fates.delete(id)
  }
}

/** The value with real keys in place of temp ids. The same value, if it holds none of them. */
export function replaceIds<T>(value: T, realKey: RealKey): T {
  return contains(value, (item) => realKey(item) !== undefined)
    ? copy(value, { realKey, wrappers: Infinity })
    : value
}
