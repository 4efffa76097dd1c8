import { newLayer, type Edit, type Layer } from '../collection/layer.js'
import type { Registration } from '../collection/registration.js'
import type { Table } from '../collection/table.js'
import { diff } from '../drafts/patches.js'
import { contains, type Row } from '../drafts/values.js'
import { SanguineError, where } from '../errors.js'
import type { Key } from '../keys.js'
import type { Entry } from './entry.js'
import type { Op } from './record.js'

/** A transaction that is still being written. Its layers are on the tables at once, so reads see them. */
export class Scope {
  /** The collections written to, in that order. */
  readonly owners: Registration[] = []
  /** A layer that has moved on stands in it twice, and counts at its `place`. */
  #line: Layer[] = []
  #placeOfInsert: Map<unknown, number> | undefined
  #undo: [Table, Layer, Op | undefined][] = []

  constructor(
    readonly entry: Entry,
    readonly isAction: boolean,
  ) {}

  /** One for each row that has changed, in the order first written. */
  get layers(): Layer[] {
    return this.#line.filter(({ place, phase }, at) => place === at && phase !== 'gone')
  }

  /** If the work throws, takes back all that it wrote (rule V7). */
  attempt(work: () => void): void {
    const steps = this.#undo.length
    const owners = this.owners.length
    try {
      work()
    } catch (error) {
      for (const step of this.#undo.splice(steps).reverse()) put(...step)
      this.owners.length = owners
      throw error
    }
  }

  /** Throws unless this transaction can carry the collection's writes. */
  admit(owner: Registration): void {
    if (this.owners.includes(owner)) return
    const { config, table } = owner
    const first = this.owners[0] ?? owner
    if (!this.isAction && !config.mutationFn && !table.isLocal) {
      throw new SanguineError(
        `${where(table.id)} has no mutationFn. Give it one, or write to it in an action.`,
        {
          code: 'MISSING_HANDLER',
        },
      )
    }
    if (!this.isAction && config.mutationFn !== first.config.mutationFn) {
      throw new SanguineError(
        `${where(table.id)} does not share its mutationFn with "${first.table.id}". Write to both in an action.`,
      )
    }
    this.owners.push(owner)
  }

  /** Rule V8: the row's one op always leads from the row before the transaction to the row now. */
  stage(owner: Registration, key: Key, edit: Edit, row: Row | undefined, metadata?: Row): void {
    const { table } = owner
    const newest = table.layersOn(key).at(-1)
    const earlier = newest?.owner === this.entry ? (newest.edit as Op) : undefined
    const original = earlier ? earlier.original : table.view.get(key)
    const folded = earlier ? fold(earlier, row) : edit
    const notes = earlier?.metadata ? { ...earlier.metadata, ...metadata } : metadata && { ...metadata }
    const op = folded && this.#op(owner, key, folded, original, notes)
    const layer: Layer = earlier ? newest! : newLayer(key, op!, this.entry)
    // A reference must not be sent ahead of the insert that it names.
    if (!earlier || contains(edit, (value) => (this.#placeOfInsert?.get(value) ?? 0) > layer.place)) {
      layer.place = this.#line.push(layer) - 1
      if (op?.type === 'insert') (this.#placeOfInsert ??= new Map()).set(key, layer.place)
    }
    put(table, layer, op, row)
    this.#undo.push([table, layer, earlier])
  }

  #op({ table, config }: Registration, key: Key, edit: Edit, original?: Row, metadata?: Row): Op {
    const { type, row, position, patches } = edit as Partial<Edit & { type: 'insert' }> & {
      patches?: unknown
    }
    const op = {
      type,
      row,
      position,
      patches,
      collectionId: table.id,
      key,
      derived: table.identity.derive(row ?? original!) === key,
      cached: !!config.cache,
      metadata,
      original,
      sent: undefined,
      confirmed: undefined,
      realKey: undefined,
      unresolved: undefined,
    } as Op
    const formerKey = table.identity.firstKey(key)
    if (formerKey !== undefined && this.entry.engine.ledger.inserting(formerKey).size)
      op.formerKey = formerKey
    return op
  }
}

/** The one edit that leads from the row under `earlier` to `row`. */
function fold(earlier: Op, row: Row | undefined): Edit | undefined {
  const { original } = earlier
  if (!row) return original && { type: 'delete' }
  if (!original)
    return { type: 'insert', row, position: earlier.type === 'insert' ? earlier.position : undefined }
  const patches = diff(original, row)
  return patches.length ? { type: 'update', patches } : undefined
}

function put(table: Table, layer: Layer, edit: Op | undefined, shown?: Row): void {
  if (!edit) table.remove(layer)
  else if (layer.phase !== 'gone') table.amend(layer, { edit })
  else {
    layer.edit = edit
    layer.phase = 'unsent'
    table.add(layer, shown)
  }
}
