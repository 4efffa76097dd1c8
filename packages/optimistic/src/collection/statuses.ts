import type { Key } from '../keys.js'
import { MultiMap } from '../multi-map.js'
import type { Transaction } from '../transactions/transaction.js'
import type { Layer } from './layer.js'

/** `'pending'` until the row's transactions have completed. */
export type RowStatus = 'synced' | 'pending' | 'failed'

/** The status of each row, and which statuses have changed since listeners were last told. */
export class Statuses {
  #failed = new MultiMap<Key, Layer>()
  #before: Map<Key, Transaction | boolean> | undefined
  #layersOn: (key: Key) => readonly Layer[]

  constructor(layersOn: (key: Key) => readonly Layer[]) {
    this.#layersOn = layersOn
  }

  of(key: Key): RowStatus {
    const cause = this.#cause(key)
    return cause === true ? 'pending' : cause ? 'failed' : 'synced'
  }

  failedOn(key: Key): ReadonlySet<Layer> {
    return this.#failed.get(key)
  }

  /** The newest failed transaction on the row. */
  failureOf(key: Key): Transaction | undefined {
    const failed = this.#failed.get(key)
    return failed.size ? [...failed].at(-1)?.owner?.transaction : undefined
  }

  setFailed(layer: Layer, failed: boolean): void {
    this.watch(layer.key)
    if (failed) this.#failed.add(layer.key, layer)
    else this.#failed.delete(layer.key, layer)
  }

  clearFailures(): void {
    for (const key of this.#failed.keys()) this.watch(key)
    this.#failed = new MultiMap()
  }

  /** Call it before the row's layers change. */
  watch(key: Key): void {
    if (!(this.#before ??= new Map()).has(key)) this.#before.set(key, this.#cause(key))
  }

  /** The keys whose status has changed. */
  drain(): Key[] {
    const keys: Key[] = []
    this.#before?.forEach((cause, key) => cause === this.#cause(key) || keys.push(key))
    this.#before = undefined
    return keys
  }

  /** The failure, or else whether a write is pending. */
  #cause(key: Key): Transaction | boolean {
    return this.failureOf(key) ?? !!this.#layersOn(key).findLast(({ phase }) => phase !== 'lingering')
  }
}
