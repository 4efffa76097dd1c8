import type { Key } from '../keys.js'

/** The array has at most about so many places for each value. */
const SPARSEST = 16

/**
 * A value for each of many rows. Serial ids, the commonest keys, go in an array, which fills several times
 * faster than a Map.
 */
export class KeyMap<Value extends NonNullable<unknown>> {
  size = 0
  #array: (Value | undefined)[] = []
  #map: Map<Key, Value> | undefined

  get(key: Key): Value | undefined {
    return (isIndex(key) ? this.#array[key] : undefined) ?? this.#map?.get(key)
  }

  /** The key must have no value. */
  add(key: Key, value: Value): void {
    if (isIndex(key) && key < SPARSEST * (this.size + 4)) this.#array[key] = value
    else (this.#map ??= new Map()).set(key, value)
    this.size++
  }

  /** Returns the value that it had. */
  delete(key: Key): Value | undefined {
    const value = this.get(key)
    if (value === undefined) return undefined
    if (!this.#map?.delete(key)) this.#array[key as number] = undefined
    this.size--
    return value
  }
}

function isIndex(key: Key): key is number {
  return typeof key === 'number' && key >>> 0 === key
}
