import type { Registration } from '../collection/registration.js'
import type { Rows, RowsObserver } from '../collection/rows.js'
import type { SourceStatus } from '../collection/source.js'
import type { Key } from '../keys.js'
import type { Cancel } from '../platform.js'
import { shared } from './holds.js'
import { GONE, type Compare } from './operators/operator.js'
import { Ranks } from './ranks.js'
import { Relation } from './relation.js'
import { Scheduler } from './scheduler.js'

const relations = new WeakMap<Registration, CollectionRelation>()

/** Reads a collection's rows where they are, and notes which of them change. */
export class CollectionRelation extends Relation implements RowsObserver {
  readonly height = 0
  readonly collections = [this]
  readonly compare: Compare = (a, b) => (a.order as number) - (b.order as number)
  /** Runs its sync. One subscription stands for all queries, so that a write does not visit each. */
  readonly use = shared(() => this.owner.collection.subscribe(() => {}))
  override readonly holdOrder = shared(() => () => (this.#ranks = undefined))

  /** The rows that queries know, for the keys touched since. */
  #before = new Map<Key, unknown>()
  #moved = new Set<Key>()
  #ranks: Ranks | undefined
  #rows: Rows

  static of(owner: Registration): CollectionRelation {
    if (!relations.has(owner)) relations.set(owner, new CollectionRelation(owner))
    return relations.get(owner)!
  }

  private constructor(readonly owner: Registration) {
    super(Scheduler.of(owner))
    this.#rows = owner.table.view.rows
  }

  get keyField(): string | undefined {
    const { identity } = this.owner.table
    const option = identity.option ?? identity.sourceOption ?? 'id'
    return typeof option === 'string' ? option : undefined
  }

  get status(): SourceStatus {
    return this.owner.feed.status
  }

  get error(): unknown {
    return this.owner.feed.error
  }

  rowOf(key: Key): unknown {
    return this.#rows.get(key) ?? GONE
  }

  rows(): readonly unknown[] {
    return this.#rows.values()
  }

  forEach(visit: (row: unknown, key: Key) => void): void {
    this.#rows.forEach(visit)
  }

  orderOf(key: Key): unknown {
    return (this.#ranks ??= new Ranks(this.#rows)).of(key)
  }

  resolve(key: Key): Key {
    return this.owner.table.resolve(key)
  }

  stableKey(key: Key): Key {
    return this.owner.table.stableKey(key)
  }

  changing(key: Key): void {
    if (!this.#before.size) this.scheduler.touched(this)
    if (!this.#before.has(key)) this.#before.set(key, this.rowOf(key))
  }

  placed(key: Key): void {
    this.changing(key)
    if (!this.#ranks) return
    if (this.#before.get(key) !== GONE) this.#moved.add(key)
    this.#ranks.place(key)
  }

  reordered(): void {
    for (const key of this.#ranks?.outOfPlace() ?? []) this.placed(key)
  }

  /** Inside a batch, a table replays its layers only when it is read. */
  refresh(): void {
    this.#rows = this.owner.table.view.rows
  }

  /** Passes on the net changes. */
  drain(): void {
    const [before, moved] = [this.#before, this.#moved]
    this.#before = new Map()
    if (moved.size) this.#moved = new Set()
    before.forEach((old, key) => {
      const row = this.rowOf(key)
      if (row === GONE && !this.#rows.hasPlace(key)) this.#ranks?.forget(key)
      if (row !== old || (row !== GONE && moved.has(key))) this.emit(key, old, row)
    })
  }

  protected open(): Cancel {
    const { scheduler } = this
    const { audience } = this.owner.table
    this.refresh()
    this.#rows.observer = this
    audience.onStatus = () => scheduler.statusChanged()
    scheduler.collections.add(this)
    return () => {
      this.#rows.observer = audience.onStatus = undefined
      this.#before.clear()
      this.#moved.clear()
      scheduler.collections.delete(this)
    }
  }
}
