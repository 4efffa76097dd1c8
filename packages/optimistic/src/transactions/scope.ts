import type { Edit, Layer } from '../collection/layer.js'
import type { Registration } from '../collection/registration.js'
import type { Position } from '../collection/rows.js'
import type { Table } from '../collection/table.js'
import { diff } from '../drafts/patches.js'
import type { Row } from '../drafts/values.js'
import { SanguineError, where } from '../errors.js'
import type { Key } from '../keys.js'
import type { Entry } from './entry.js'
import type { Op } from './record.js'

/** A transaction that is still being written. Its layers are on the tables at once, so reads see them. */
export class Scope {
  /** The collections written to, the first first. */
  readonly owners: Registration[] = []
  #layers: Layer[] = []
  #undo: (() => void)[] = []

  constructor(
    readonly entry: Entry,
    readonly isAction: boolean,
  ) {}

  /** One for each row that has changed, in the order first written. */
  get layers(): Layer[] {
    return this.#layers.filter(({ phase }) => phase !== 'gone')
  }

  /** If the work throws, takes back all that it wrote (rule V7). */
  attempt(work: () => void): void {
    const [undone, owners] = [this.#undo.length, this.owners.length]
    try {
      work()
    } catch (error) {
      for (const undo of this.#undo.splice(undone).reverse()) undo()
      this.owners.length = owners
      throw error
    }
  }

  /** Throws unless this transaction can carry the collection's writes. */
  admit(owner: Registration): void {
    if (this.owners.includes(owner)) return
    const { config, table } = owner
    const [first = owner] = this.owners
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
  stage(owner: Registration, key: Key, row: Row | undefined, position?: Position, metadata?: Row): void {
    const { table, config } = owner
    const newest = table.layersOn(key).at(-1)
    const layer = newest?.owner === this.entry ? newest : undefined
    const earlier = layer?.edit as Op | undefined
    const original = earlier ? earlier.original : table.view.get(key)
    const op = editBetween(original, row, earlier?.type === 'insert' ? earlier.position : position) as
      Op | undefined
    if (op) {
      op.collectionId = table.id
      op.key = key
      op.derived = table.identity.derive((row ?? original)!) === key
      if (original) op.original = original
      if (config.cache) op.cached = true
      if (metadata ?? earlier?.metadata) op.metadata = { ...earlier?.metadata, ...metadata }
    }

    const target: Layer | undefined = layer ?? (op && { key, edit: op, phase: 'gone', owner: this.entry })
    if (!target) return
    if (!layer) this.#layers.push(target)
    put(table, target, op)
    this.#undo.push(() => put(table, target, earlier))
  }
}

function editBetween(before: Row | undefined, after: Row | undefined, position?: Position): Edit | undefined {
  if (!after) return before && { type: 'delete' }
  if (!before) return { type: 'insert', row: after, position }
  const patches = diff(before, after)
  return patches.length ? { type: 'update', patches } : undefined
}

function put(table: Table, layer: Layer, edit: Op | undefined): void {
  if (!edit) table.remove(layer)
  else if (layer.phase !== 'gone') table.amend(layer, { edit })
  else {
    layer.edit = edit
    layer.phase = 'unsent'
    table.add(layer)
  }
}
