import { BatchList } from '../batch-list.js'
import type { Context } from '../context.js'
import type { Row } from '../drafts/values.js'
import type { Key } from '../keys.js'
import type { Publisher } from '../notifier.js'
import { Arrivals } from './arrivals.js'
import { Audience } from './audience.js'
import { Echoes } from './echoes.js'
import { Identity } from './identity.js'
import { applyEdit, contentOf, isAccepted, replay, type Layer, type Overlay } from './layer.js'
import { Recent } from './recent.js'
import { Statuses } from './statuses.js'
import { View } from './view.js'

/** What the feed wants to know of its table. */
interface TableHooks {
  sourceChanged(key: Key, row: Row | undefined, previous: Row | undefined): void
  /** No layer of an open transaction is left. */
  settled(): void
}

const NO_LAYERS: readonly Layer[] = []

/**
 * The source's rows and the layers over them. A row without layers lives in the view alone.
 * A table exists as soon as a stored transaction names it, even before its collection is registered.
 * Change it only inside a batch.
 */
export class Table implements Publisher {
  readonly identity = new Identity()
  readonly statuses = new Statuses((key) => this.layersOn(key))
  readonly recent = new Recent()
  readonly arrivals: Arrivals
  readonly audience: Audience
  hooks: TableHooks | undefined
  /** Local state: completed writes become its source. */
  isLocal = false
  /** The source has said which rows there are. */
  isLoaded = false

  #view = new View()
  #overlays = new Map<Key, Overlay>()
  /** Overlays whose visible row is out of date. Replayed on demand, so many changes to a row cost one replay. */
  #stale = new BatchList<Overlay>()
  #unsettled = new BatchList<Overlay>()
  #openLayers = 0
  #echoes: Echoes
  #context: Context

  constructor(
    readonly id: string,
    context: Context,
  ) {
    this.#context = context
    this.#echoes = new Echoes(context, this)
    this.arrivals = new Arrivals(context, this)
    this.audience = new Audience(context.notifier, this.identity)
  }

  /** For reading. */
  get view(): View {
    this.#stale.drain(this.#refresh)
    return this.#view
  }

  get hasOpenLayers(): boolean {
    return this.#openLayers > 0
  }

  /** Follows a key that has moved, unless a row has taken it since. */
  resolve(key: Key): Key {
    const moved = this.identity.movedTo(key) ?? this.#context.tempIds.realKey(key)
    return moved === undefined || this.view.hasPlace(key) ? key : moved
  }

  /** The key that the row first had, unless another row has taken it since. */
  stableKey(key: Key): Key {
    const first = this.identity.firstKey(key)
    return first === undefined || this.view.hasPlace(first) ? key : first
  }

  layersOn(key: Key): readonly Layer[] {
    return this.#overlays.get(key)?.layers ?? NO_LAYERS
  }

  allLayers(): Layer[] {
    return [...this.#overlays.values()].flatMap(({ layers }) => layers)
  }

  sourceOf(key: Key): Row | undefined {
    const overlay = this.#overlays.get(key)
    return overlay ? overlay.source : this.#view.get(key)
  }

  sourceKeys(): Key[] {
    const keys = this.view.keys()
    return this.#overlays.size ? keys.filter((key) => this.sourceOf(key)) : keys
  }

  /** The source writes a row, or only its `fields`, or deletes it. */
  write(key: Key, row: Row | undefined, fields?: Row, bulk = false): void {
    const overlay = this.#overlays.get(key)
    const previous = overlay ? overlay.source : this.#view.get(key)
    if (overlay) this.#setSource(overlay, row)
    else {
      if (row) this.#view.set(key, row)
      else this.#drop(key)
      this.hooks?.sourceChanged(key, row, previous)
    }
    this.recent.note(key, !previous)
    if (!row) this.arrivals.release(key)
    else if (!previous) this.arrivals.arrive(key, bulk)
    if (overlay) this.#echoes.hear(overlay, previous, fields)
  }

  /** Puts a cached row in place. It is not the source's word on an update or a delete. */
  restore(key: Key, row: Row): void {
    const overlay = this.#overlays.get(key)
    this.identity.assign(row, key)
    if (overlay) this.#setSource(overlay, row)
    else this.#view.set(key, row)
    // There was no such row when the insert was written, so this one is its echo, whatever it holds.
    const first = overlay?.layers[0]
    if (first?.edit.type === 'insert' && first.phase !== 'unsent') this.contest(first)
    this.arrivals.arrive(key, true)
  }

  /** The source writes every row: these, in this order, and no others. The table may keep the Map. */
  replace(rows: Map<Key, Row>): void {
    if (!this.#overlays.size && this.#view.fill(rows)) {
      return rows.forEach((row, key) => this.hooks?.sourceChanged(key, row, undefined))
    }
    for (const key of new Set([...this.view.keys(), ...this.#overlays.keys()])) {
      if (!rows.has(key)) this.write(key, undefined)
    }
    for (const [key, row] of rows) this.write(key, row, undefined, true)
    this.view.reorder(rows.keys())
  }

  /** Takes its place among the row's layers, by its owner's order. `shown` is what it makes of the visible row. */
  add(layer: Layer, shown?: Row): void {
    const overlay = this.#overlay(layer.key)
    const { layers } = overlay
    this.#touch(layer.key)
    const at = layers.findLastIndex(({ owner }) => !owner || owner.order <= layer.owner!.order) + 1
    if (at === layers.length) layers.push(layer)
    else layers.splice(at, 0, layer)
    this.#count(layer, 1)
    if (layer.edit.type === 'insert') this.#view.rows.place(layer.key, layer.edit.position)
    if (at < layers.length - 1 || this.#stale.has(overlay) || layer.phase !== 'unsent')
      this.#invalidate(overlay)
    else this.#show(layer.key, shown ?? applyEdit(this.#view.get(layer.key), layer.edit))
  }

  /** Changes the edit or the phase of a layer that is on the table. */
  amend(layer: Layer, changes: Partial<Pick<Layer, 'edit' | 'phase'>>): void {
    const before = contentOf(layer.edit)
    this.#touch(layer.key)
    this.#count(layer, -1)
    Object.assign(layer, changes)
    this.#count(layer, 1)
    const overlay = this.#overlay(layer.key)
    // A send or an acceptance brings a new edit with the old content.
    if (contentOf(layer.edit) !== before) this.#stale.add(overlay)
    this.#unsettled.add(overlay)
  }

  remove(layer: Layer): void {
    if (layer.phase === 'gone') return
    const overlay = this.#overlay(layer.key)
    this.#touch(layer.key)
    overlay.layers.splice(overlay.layers.indexOf(layer), 1)
    this.#count(layer, -1)
    layer.phase = 'gone'
    this.#invalidate(overlay)
    this.#echoes.forget(layer)
    if (this.arrivals.searchFor(layer)?.concluded) this.arrivals.forget(layer)
    layer.owner?.layerChanged()
  }

  /** The layer's values give way to the source, and so do earlier accepted ones on its row. */
  giveWay(layer: Layer): void {
    const layers = this.layersOn(layer.key)
    const yielding = layers.slice(0, layers.indexOf(layer) + 1).filter(isAccepted)
    this.#context.notifier.batch(() => yielding.forEach((each) => this.remove(each)))
  }

  /** Merges a row's oldest layer into the source's row. */
  absorb(layer: Layer): void {
    const overlay = this.#overlay(layer.key)
    this.#setSource(overlay, applyEdit(overlay.source, layer.edit))
    this.remove(layer)
  }

  /** The source may have overwritten the layer's values. */
  contest(layer: Layer): void {
    layer.contested = true
    if (layer.phase !== 'gone') this.amend(layer, {})
  }

  requeue(key: Key): void {
    this.#touch(key)
    this.#view.requeue(key)
  }

  setFailed(layer: Layer, failed: boolean): void {
    this.#touch(layer.key)
    this.statuses.setFailed(layer, failed)
  }

  hide(key: Key, hidden: boolean): void {
    const overlay = this.#overlay(key)
    overlay.hidden = hidden
    this.#invalidate(overlay)
  }

  /** The row takes another key, with its layers and its place. */
  move(from: Key, to: Key): void {
    if (from === to) return
    this.arrivals.release(to)
    this.#touch(from)
    this.#touch(to)
    const { view } = this
    const [old, next] = [this.#overlay(from), this.#overlay(to)]
    view.move(from, to)
    this.identity.move(from, to)
    for (const layer of old.layers) {
      layer.key = to
      // The real row is the echo of the insert, whatever it holds.
      if (next.source) layer.contested = layer.edit.type === 'insert'
    }
    next.layers = old.layers
      .splice(0)
      .concat(next.layers)
      .sort((a, b) => (a.owner ?? a).order - (b.owner ?? b).order)
    this.#overlays.delete(from)
    this.#setSource(next, next.source ?? old.source)
    this.hooks?.sourceChanged(from, undefined, old.source)
  }

  /** Frees the source's rows, without taking that for the source's word on any layer. */
  clear(keepLayers: boolean): void {
    if (!keepLayers) for (const layer of this.allLayers()) this.remove(layer)
    for (const key of this.sourceKeys()) {
      const overlay = this.#overlays.get(key)
      if (overlay) this.#setSource(overlay, undefined)
      else this.#drop(key)
      this.arrivals.release(key)
    }
    this.#context.notifier.changed(this)
  }

  /** Stops every timer. */
  halt(): void {
    for (const layer of this.allLayers()) this.#echoes.forget(layer)
    this.arrivals.halt()
  }

  /** Forgets all rows, layers and failures. */
  reset(): void {
    this.clear(false)
    this.arrivals.reset()
    this.statuses.clearFailures()
    this.recent.clear()
  }

  /** Replays every overlay, as when the way to derive keys becomes known. */
  invalidateAll(): void {
    for (const overlay of this.#overlays.values()) this.#invalidate(overlay)
  }

  publish(): void {
    this.arrivals.review()
    this.#echoes.trim()
    this.#unsettled.drain((overlay) => this.#echoes.settle(overlay))
    this.audience.tell(this.view.drain(this.audience.size > 0), this.statuses.drain())
    if (!this.#openLayers) this.hooks?.settled()
  }

  #overlay(key: Key): Overlay {
    let overlay = this.#overlays.get(key)
    if (!overlay) this.#overlays.set(key, (overlay = { key, source: this.#view.get(key), layers: [] }))
    return overlay
  }

  #setSource(overlay: Overlay, row: Row | undefined): void {
    const { key, source: previous } = overlay
    overlay.source = row
    // The place changes now, not at the replay, to keep the source's order.
    if (!row) this.#vacate(overlay)
    else if (this.#view.hasPlace(key)) this.#view.rows.anchor(key)
    else this.#view.set(key, undefined)
    this.#invalidate(overlay)
    this.hooks?.sourceChanged(key, row, previous)
  }

  /** Without a source row, only an insert holds a place. */
  #vacate({ key, layers }: Overlay): boolean {
    const insert = layers.find(({ edit }) => edit.type === 'insert')?.edit
    if (insert?.type === 'insert') this.#view.rows.place(key, insert.position)
    else this.#view.remove(key)
    return !insert
  }

  readonly #refresh = (overlay: Overlay): void => {
    const { key, source, layers, hidden } = overlay
    if (this.#overlays.get(key) !== overlay) return
    if (source || !this.#vacate(overlay)) this.#show(key, replay(hidden ? undefined : source, layers))
    if (layers.length || hidden) return
    this.#overlays.delete(key)
    if (!source) this.#drop(key)
  }

  #show(key: Key, row: Row | undefined): void {
    if (row) this.identity.assign(row, key)
    if (row || this.#view.hasPlace(key)) this.#view.set(key, row)
  }

  #drop(key: Key): void {
    this.#view.remove(key)
    this.identity.forget(key)
  }

  #invalidate(overlay: Overlay): void {
    this.#stale.add(overlay)
    this.#unsettled.add(overlay)
    this.#context.notifier.changed(this)
  }

  #touch(key: Key): void {
    this.statuses.watch(key)
    this.#context.notifier.changed(this)
  }

  #count({ phase }: Layer, step: number): void {
    if (phase !== 'lingering') this.#openLayers += step
  }
}
