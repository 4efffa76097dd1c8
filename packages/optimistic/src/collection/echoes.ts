import type { Context } from '../context.js'
import { holds, valueAt } from '../drafts/patches.js'
import { equal, type Row } from '../drafts/values.js'
import { isAccepted, shows, type Layer, type Overlay } from './layer.js'
import type { Table } from './table.js'

/** Past these, the oldest lingering values are merged into the source's row: they stay, in bounded memory. */
const LINGERING_PER_ROW = 500
const LINGERING_PER_TABLE = 10_000

/** Decides when the values of accepted transactions give way to the source (rules A3 and A4). */
export class Echoes {
  #lingering = new Set<Layer>()
  #context: Context
  #table: Table

  constructor(context: Context, table: Table) {
    this.#context = context
    this.#table = table
  }

  /** The source has written the row, or only its `fields`. */
  hear(overlay: Overlay, previous: Row | undefined, fields?: Row): void {
    const { source } = overlay
    const shown: Layer[] = []
    for (const layer of overlay.layers) {
      const { edit, phase } = layer
      if (phase === 'unsent') continue
      const patches = edit.type === 'update' ? edit.patches : undefined
      const same = shows(source, edit)
      if (fields && patches) {
        // A partial write speaks only of its fields, and may be one part of the echo.
        const written = patches.filter(([[field]]) => Object.hasOwn(fields, field!))
        if (!written.length || (!same && holds(source!, written))) continue
      }

      // The echo of an earlier write holds, in this one's fields, only what was there before it.
      const isEchoOf = (earlier: Layer): boolean =>
        !patches?.some(([path]) =>
          [earlier.sent, previous].every((row) => !equal(valueAt(source, path), valueAt(row, path))),
        )
      const contested = !same && !shown.some(isEchoOf)
      // The clock starts again whenever the source moves on, but one that keeps differing cannot put it off.
      if (!contested || !layer.contested) this.#stopTimer(layer)
      layer.contested = contested
      layer.echoed ||= same
      if (same && isAccepted(layer)) shown.push(layer)
    }
    this.settle(overlay)
  }

  /** Lets go of the layers whose time has come, and sets the clock for those whose time will. */
  settle(overlay: Overlay): void {
    const { layers } = overlay
    const table = this.#table
    while (layers[0]?.phase === 'lingering') {
      const oldest = layers[0]
      if ((table.isLocal && table.isLoaded) || layers[LINGERING_PER_ROW]?.phase === 'lingering')
        table.absorb(oldest)
      // A source that has not loaded lacks every row, which is no echo of a delete.
      else if (shows(overlay.source, oldest.edit) && (table.isLoaded || overlay.source)) table.remove(oldest)
      else break
    }

    const newest = layers.findLast(isAccepted)
    for (const layer of layers) {
      if (layer.phase !== 'lingering') continue
      this.#lingering.add(layer)
      if (!layer.contested && !(layer.echoed && layer === newest)) this.#stopTimer(layer)
      else
        layer.cancelTimer ??= this.#context.platform.after(
          this.#context.settleMs,
          () => table.giveWay(layer),
          true,
        )
    }
  }

  /** Holds the table's bound. */
  trim(): void {
    if (this.#lingering.size <= LINGERING_PER_TABLE) return
    for (const layer of this.#lingering) {
      if (this.#lingering.size <= LINGERING_PER_TABLE / 2) break
      if (this.#table.layersOn(layer.key)[0] === layer) this.#table.absorb(layer)
    }
  }

  forget(layer: Layer): void {
    this.#stopTimer(layer)
    this.#lingering.delete(layer)
  }

  #stopTimer(layer: Layer): void {
    layer.cancelTimer?.()
    layer.cancelTimer = undefined
  }
}
