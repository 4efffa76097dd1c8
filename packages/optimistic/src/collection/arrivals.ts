import type { Context } from '../context.js'
import { additions, holds } from '../drafts/patches.js'
import type { Row } from '../drafts/values.js'
import { isTempId, type Key } from '../keys.js'
import { MultiMap } from '../multi-map.js'
import type { Cancel } from '../platform.js'
import { isAccepted, type Layer } from './layer.js'
import type { Table } from './table.js'

/** The search for the real row of one sent insert with a temporary key. */
export interface Search {
  readonly layer: Layer
  readonly tempKey: Key
  /** The inserted values, less the temp ids that the server will replace. */
  readonly values: Row
  /** The value under which the search is indexed. */
  readonly anchor: unknown
  /** The new source rows that carry the values. */
  readonly candidates: Set<Key>
  /** The temp key itself if the source has it, else the candidate that the row has moved to. */
  found?: Key
  /** Dependents no longer wait for the outcome. */
  concluded?: boolean
  /** How many rows had arrived when it was sent. */
  readonly since: number
}

/** The anchor of an insert with no primitive value. */
const ANY = Symbol()

/** Keeps a temp row and its real row from showing together (rule K3). */
export class Arrivals {
  #searches = new Map<Layer, Search>()
  #byAnchor = new MultiMap<unknown, Search>()
  #unanswered = new Set<Search>()
  /** Source rows that are kept back, each with its timer while that runs. */
  #held = new Map<Key, Cancel | undefined>()
  #late = new Set<Search>()
  /** Counts new rows, and notes the count at each that came while an insert had no answer. */
  #arrivals = 0
  #arrivedAt = new Map<Key, number>()
  #needsReview = false
  #sawNewRow = false
  #context: Context
  #table: Table

  constructor(context: Context, table: Table) {
    this.#context = context
    this.#table = table
  }

  searchFor(layer: Layer): Search | undefined {
    return this.#searches.get(layer)
  }

  /** The insert has been sent. With `late`, that was before this tab knew, and its row may be here already. */
  expect(layer: Layer, row: Row, late: boolean): void {
    if (this.#searches.has(layer)) return
    const values = Object.fromEntries(Object.entries(row).filter(([, value]) => !isTempId(value)))
    // The rarest value, so that a new row is compared with few inserts.
    const rarity = (value: unknown): number => this.#byAnchor.get(value).size
    const [anchor = ANY] = Object.values(values)
      .filter((value) => value !== undefined && typeof value !== 'object')
      .sort((a, b) => rarity(a) - rarity(b))
    const search: Search = {
      layer,
      tempKey: layer.key,
      values,
      anchor,
      candidates: new Set(),
      since: this.#arrivals,
    }
    this.#searches.set(layer, search)
    this.#byAnchor.add(anchor, search)
    this.#unanswered.add(search)

    if (this.#table.sourceOf(layer.key)) search.found = layer.key
    else if (late) this.#late.add(search)
  }

  /** The server has accepted the insert, without naming its row. */
  accept(layer: Layer): void {
    const search = this.#searches.get(layer)
    if (!search || !this.#unanswered.delete(search)) return
    this.#needsReview = true
    const [key] = this.candidatesOf(search).filter((key) => this.#table.identity.firstKey(key) === undefined)
    if (key !== undefined && search.found === undefined) this.#match(search, key)
    else if (this.#arrivals > search.since) this.#doubt(search)
  }

  /** The insert has failed, or its real key is known. That row is no candidate for others. */
  forget(layer: Layer, realKey?: Key): void {
    const search = this.#searches.get(layer)
    if (!search) return
    this.#searches.delete(layer)
    this.#byAnchor.delete(search.anchor, search)
    this.#needsReview = this.#unanswered.delete(search) || this.#needsReview
    if (realKey === undefined) return
    for (const other of this.#carriedBy(realKey)) other.candidates.delete(realKey)
    // Its row has come, and may have gone again, before the answer.
    if ((this.#arrivedAt.get(realKey) ?? 0) > search.since) this.#table.contest(layer)
  }

  /** The inserts since whose send a new row has come, which may have been theirs. */
  overtaken(): Layer[] {
    return [...this.#unanswered].filter(({ since }) => this.#arrivals > since).map(({ layer }) => layer)
  }

  candidatesOf(search: Search): Key[] {
    return [...search.candidates].filter((key) => this.#table.sourceOf(key))
  }

  /** The source has a key that it did not have before. In `bulk`, only a likely real row is kept back. */
  arrive(key: Key, bulk: boolean): void {
    if (!this.#searches.size) return
    const echoed = this.#table.layersOn(key).find(({ edit }) => edit.type === 'insert')
    if (echoed) {
      const search = this.#searches.get(echoed)
      if (search) this.#find(search, key)
      return
    }

    if (!bulk) {
      this.#sawNewRow = true
      this.#arrivals++
      if (this.#unanswered.size) this.#arrivedAt.set(key, this.#arrivals)
    }
    const carried = this.#carriedBy(key)
    for (const search of carried) search.candidates.add(key)
    const open = carried.filter((search) => search.found === undefined)
    const accepted = open.find((search) => isAccepted(search.layer))
    if (accepted) this.#match(accepted, key)
    else if (this.#unanswered.size && (!bulk || this.#isAwaited(key))) this.#hold(key)
  }

  /** Runs once at the end of a batch, so that a bulk insert costs one pass. */
  review(): void {
    if (this.#late.size) {
      const { recent, identity } = this.#table
      for (const key of recent.addedKeys() ?? this.#table.sourceKeys()) {
        const isClaimed = identity.firstKey(key) !== undefined
        if (!isClaimed && this.#carriedBy(key).some((search) => this.#late.has(search)))
          this.arrive(key, true)
      }
      this.#late.clear()
    }
    if (this.#sawNewRow) {
      this.#sawNewRow = false
      for (const search of this.#searches.values()) if (!this.#unanswered.has(search)) this.#doubt(search)
    }
    if (this.#needsReview) {
      this.#needsReview = false
      if (!this.#unanswered.size) this.#arrivedAt.clear()
      for (const [key, timer] of this.#held) {
        if (!(timer && this.#unanswered.size) && !this.#isAwaited(key)) this.release(key)
      }
    }
  }

  release(key: Key): void {
    this.#held.get(key)?.()
    if (this.#held.delete(key)) this.#table.hide(key, false)
  }

  /** Stops the timers. The searches stay, for the cache's last write. */
  halt(): void {
    for (const cancel of this.#held.values()) cancel?.()
  }

  reset(): void {
    for (const layer of this.#searches.keys()) this.forget(layer)
    this.halt()
    this.#held.clear()
  }

  /** Rule A3: without a confirmation, any new row may be the real one, with other values. */
  #doubt({ layer, found }: Search): void {
    if (found === undefined && !layer.contested) this.#table.contest(layer)
  }

  #hold(key: Key): void {
    if (this.#held.has(key)) return
    const expire = (): void => {
      this.#held.set(key, undefined)
      if (!this.#isAwaited(key)) this.#context.notifier.batch(() => this.release(key))
    }
    this.#held.set(key, this.#context.platform.after(this.#context.settleMs, expire, true))
    this.#table.hide(key, true)
  }

  #isAwaited(key: Key): boolean {
    return this.#carriedBy(key).some((search) => this.#unanswered.has(search) && search.found === undefined)
  }

  #carriedBy(key: Key): Search[] {
    const row = this.#table.sourceOf(key)
    if (!row) return []
    return [...new Set([ANY, ...Object.values(row)])]
      .flatMap((value) => [...this.#byAnchor.get(value)])
      .filter((search) => carries(row, search))
  }

  #match(search: Search, key: Key): void {
    this.#table.move(search.layer.key, key)
    if (search.concluded) this.#context.tempIds.settle(search.tempKey, key)
    this.#find(search, key)
    this.#table.remove(search.layer)
  }

  #find(search: Search, key: Key): void {
    search.found = key
    this.#needsReview = true
    if (key === search.tempKey) this.#context.tempIds.reopen(key)
    search.layer.owner?.layerChanged()
  }
}

function carries(row: Row, { values }: Search): boolean {
  return holds(row, additions(row, values))
}
