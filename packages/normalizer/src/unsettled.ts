import { isUnsettled, rowOf, type Entity } from './entity.js'
import type { Row } from './values.js'

/** What lies under the pending writes of one entity. */
interface Underside {
  /** The source's row. A nested object merges into this, lest it take pending values into the source. */
  source: Row | undefined
  /** The values that a rollback may bring back. The entities that they refer to must stay. */
  readonly earlier: Set<Row>
}

/** Remembers what collections do not show, for as long as an entity has writes that may be rolled back. */
export class Unsettled {
  #undersides = new Map<Entity, Underside>()
  #onSettled: (entity: Entity, source: Row | undefined) => void

  constructor(onSettled: (entity: Entity, source: Row | undefined) => void) {
    this.#onSettled = onSettled
  }

  /** All that a rollback or a retry may show. */
  *values(): Iterable<unknown> {
    for (const [entity, { source, earlier }] of this.#undersides) yield* [rowOf(entity), source, ...earlier]
  }

  sourceOf(entity: Entity): Row | undefined {
    return this.watch(entity) ? this.#undersides.get(entity)!.source : rowOf(entity)
  }

  setSource(entity: Entity, row: () => Row | undefined): void {
    const underside = this.#undersides.get(entity)
    if (underside) underside.source = row()
  }

  /** Whether the entity is unsettled. `previous` is what it showed until now. */
  watch(entity: Entity, previous = entity.last): boolean {
    if (!isUnsettled(entity)) return false
    const underside = this.#undersides.get(entity) ?? this.#open(entity, previous)
    if (previous) underside.earlier.add(previous)
    return true
  }

  /** The entity is about to be shown. One transaction's changes reach the listeners a collection at a time. */
  notice(entity: Entity): void {
    const row = rowOf(entity)
    if (row === entity.last) return
    this.watch(entity)
    entity.last = row ?? entity.last
  }

  #open(entity: Entity, source: Row | undefined): Underside {
    const underside: Underside = { source, earlier: new Set() }
    this.#undersides.set(entity, underside)
    const stop = entity.kind.collection.subscribeRow(entity.key, () => {
      if (isUnsettled(entity)) return
      stop()
      this.#undersides.delete(entity)
      this.#onSettled(entity, underside.source)
    })
    return underside
  }
}
