import { isTempId, type Key } from '../keys.js'
import { copy, type Swap } from './copy.js'
import { contains } from './values.js'

/** A temp id lives on in closures and URLs, so its fate is remembered for long, but not for ever. */
const REMEMBERED = 100_000

/** What became of each temp id: its real key, or `undefined` if it will get none. */
export class TempIds {
  #fates = new Map<unknown, Key | undefined>()

  /** For `copy`: puts real keys in place of temp ids. There is none until an id has a fate. */
  get swap(): Swap | undefined {
    return this.#fates.size ? swapOf((value) => this.realKey(value)) : undefined
  }

  realKey(value: unknown): Key | undefined {
    return this.#fates.size && isTempId(value) ? this.#fates.get(value) : undefined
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
export function replaceIds<T>(value: T, realKey: (value: unknown) => Key | undefined): T {
  if (!contains(value, (item) => realKey(item) !== undefined)) return value
  return copy(value, { swap: swapOf(realKey), wrappers: Infinity })
}

function swapOf(realKey: (value: unknown) => Key | undefined): Swap {
  return (value) => {
    const real = realKey(value)
    return real === undefined ? undefined : [real]
  }
}
