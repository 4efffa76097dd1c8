import type { AwaitSyncContext, Collection, Key, SyncParams } from '@sanguine/optimistic'
import type { Query } from '@tanstack/query-core'
import { addCorrections, correct, type Corrections } from './corrections.js'
import { outcomesOf } from './outcomes.js'
import { patchData } from './patch-data.js'
import { publish } from './publish.js'
import type { QueryHandle } from './query-handle.js'
import { readRows, type Reading, type Row, type Layout } from './rows.js'

/** Keeps a collection's source equal to a query's data, plus the confirmed writes that the data may lack. */
export class Mirror {
  #handle: QueryHandle
  #layout: Layout
  #collection: Collection<Row>
  #corrections: Corrections = new Map()
  /** The `dataUpdatedAt` of the data that the corrections were last made to. */
  #updatedAt: number | undefined
  /** The cached data has every correction in it. */
  #isPatched = false
  /** The last commit. */
  #shown: { rows: Map<Key, Row>; reading: Reading } | undefined

  constructor(handle: QueryHandle, layout: Layout, collection: Collection<Row>) {
    this.#handle = handle
    this.#layout = layout
    this.#collection = collection
  }

  /** Other users of the cached data do not see some confirmed write. */
  get isCacheBehind(): boolean {
    return this.#corrections.size > 0 && !this.#isPatched
  }

  /** Fetches went unseen while the sync was stopped, so the corrections hold only if the data is the same. */
  start(): void {
    if (this.#handle.query?.state.dataUpdatedAt !== this.#updatedAt) this.#corrections.clear()
  }

  stop(): void {
    this.#shown = undefined
  }

  canAdopt(context: AwaitSyncContext): boolean {
    return !!this.#shown && !!outcomesOf(context, this.#collection, this.#shown.reading)
  }

  /** Takes on an accepted write for the next `show`. False if only a fetch can tell its outcome. */
  adopt(context: AwaitSyncContext, write: number): boolean {
    const outcomes = this.#shown && outcomesOf(context, this.#collection, this.#shown.reading)
    if (outcomes) addCorrections(this.#corrections, outcomes, write, this.#collection, this.#shown!.rows)
    return !!outcomes
  }

  /**
   * Commits the query's rows, and returns the data that they came from.
   * `covered` is the last write that a fetch, just landed, began after.
   */
  show(params: SyncParams<Row>, query: Query, covered?: number): unknown {
    for (const [key, { write }] of this.#corrections) {
      if (write <= (covered ?? 0)) this.#corrections.delete(key)
    }
    const reading = this.#patch(query, this.#read(query.state.data))
    const previous = covered === undefined ? this.#shown?.rows : undefined
    const rows = correct(reading.rows, this.#corrections)
    this.#shown = { rows, reading }
    // A listener of the commit may change the data again.
    const { data, dataUpdatedAt } = query.state
    this.#updatedAt = dataUpdatedAt
    publish(params, rows, reading.fixedKey, previous)
    return data
  }

  /** Once the cache has the corrections and no older fetch can land on them, they have done their work. */
  trim(): void {
    if (this.#isPatched && this.#handle.isIdle) this.#corrections.clear()
  }

  #read(data: unknown): Reading {
    const { select } = this.#handle.options
    return readRows(select ? select(data) : data, this.#layout, this.#collection)
  }

  #patch(query: Query, reading: Reading): Reading {
    const { data } = query.state
    const patched = this.#corrections.size ? patchData(data, reading, this.#corrections) : undefined
    this.#isPatched = !!patched && this.#layout.keepsPaging(data, patched.data)
    if (!patched || !this.#isPatched || patched.data === data) return reading
    // Unlike `setQueryData`, this does not pass the other rows off as freshly fetched.
    query.setState({ data: patched.data })
    if (patched.isResized) query.invalidate()
    return this.#read(patched.data)
  }
}
