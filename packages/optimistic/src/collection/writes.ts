import { isDraft } from 'immer'
import { copy } from '../drafts/copy.js'
import { edit, returnedCopy } from '../drafts/draft.js'
import { applyPatches, type Patch } from '../drafts/patches.js'
import { equal, isPlain, listOf, type Row } from '../drafts/values.js'
import { DuplicateKeyError, RowNotFoundError, SanguineError, where } from '../errors.js'
import { isKey, type Key } from '../keys.js'
import { mapped } from '../mapped.js'
import type { Transaction, WriteOptions } from '../transactions/transaction.js'
import type { Collection, InsertOptions } from './collection.js'
import type { Edit } from './layer.js'
import type { Registration } from './registration.js'
import type { Position } from './rows.js'
import { checkUpdate, parse } from './schema.js'
import type { Table } from './table.js'

/** Adds an edit to the open transaction, which takes the object over. `row` is what it makes of the visible row. */
type Stage = (key: Key, edit: Edit, row?: Row) => void

/** Runs the work in the open transaction, or else in a new one. If it throws, nothing of it stays. */
export type Transact = (
  owner: Registration,
  options: WriteOptions | undefined,
  work: (stage: Stage) => void,
) => Transaction

type Writes = Pick<Collection<Row>, 'insert' | 'update' | 'updateWhere' | 'delete' | 'deleteWhere'>
type Recipe = (draft: never) => unknown

/** The key under which a row, or an older key of it, stands now. */
export function keyOfTarget(table: Table, target: unknown): Key {
  const key = typeof target === 'object' && target ? table.identity.keyOf(target as Row) : target
  if (isKey(key)) return table.resolve(key)
  throw new RowNotFoundError(
    `${where(table.id)}: the target has no key. Pass a row of this collection, or its key.`,
  )
}

/** A collection's write methods. They check and edit rows; the transaction records what changed. */
export function createWrites(owner: Registration, transact: Transact): Writes {
  const { table, context } = owner
  const { identity } = table

  function existingKey(target: unknown): Key {
    const key = keyOfTarget(table, target)
    if (table.view.get(key)) return key
    throw new RowNotFoundError(
      `${where(table.id, key)} does not exist. Check the key and its type, or await preload() first.`,
    )
  }

  function keysWhere(predicate: (row: Row) => boolean): Key[] {
    return table.view.keys().filter((key) => {
      const row = table.view.get(key)
      return row && predicate(row)
    })
  }

  function insert(stage: Stage, input: unknown, given: Key | undefined, position?: Position): void {
    const { schema } = owner.config
    const subject = where(table.id, given)
    const own = copy(input, { subject, realKey: context.tempIds.lookUp })
    const row = schema ? parse(schema, own, subject) : own
    if (!isPlain(row)) throw new SanguineError(`${subject}: a row must be a plain object.`)
    const key =
      context.tempIds.realKey(given) ?? given ?? identity.derive(row) ?? `temp-${context.platform.randomId()}`
    if (table.view.get(key)) {
      throw new DuplicateKeyError(`${where(table.id, key)} exists already. Update it, or use another key.`)
    }
    stage(key, { type: 'insert', row, position }, row)
    // With no key in its fields, the caller's object is all that they have to name the row by.
    if (!isPlain(input) || identity.derive(row) === key) return
    const named = identity.keyOf(input)
    if (named === undefined || !table.view.get(table.resolve(named))) identity.assign(input, key)
  }

  /** Stages what the recipe changes in each of the rows, which must exist and differ. */
  function update(stage: Stage, keys: Key[], recipe: (drafts: Row[]) => unknown): void {
    const rows = mapped(keys, (key) => table.view.get(key)!)
    const subject = { toString: () => where(table.id, keys.length === 1 ? keys[0] : undefined) }
    edit(rows, recipe, subject, context.tempIds.lookUp).forEach((patches, at) =>
      patch(stage, keys[at]!, rows[at]!, patches),
    )
  }

  function patch(stage: Stage, key: Key, drafted: Row, patches: Patch[]): void {
    const { schema, updateSchema } = owner.config
    // Read again, as the recipe may itself have written to the collection.
    const before = table.view.get(key)
    if (!before || !patches.length) return
    const after = applyPatches(before, patches)
    // That write, or the real key in place of a temp id, may have left nothing to change.
    if ((before !== drafted || context.tempIds.hasFates) && equal(before, after)) return
    if (identity.derive(after) !== key && identity.derive(before) === key) {
      throw new SanguineError(
        `${where(table.id, key)}: an update cannot change the key. Delete, then insert.`,
      )
    }
    if (updateSchema) parse(updateSchema, after, where(table.id, key))
    else if (schema) checkUpdate(schema, before, after, where(table.id, key))
    stage(key, { type: 'update', patches }, after)
  }

  function updateOne(stage: Stage, key: Key, recipe: Recipe): void {
    update(stage, [key], (drafts) => recipe(drafts[0] as never))
  }

  /** A row that is named twice has one draft. */
  function updateMany(stage: Stage, keys: Key[], recipe: Recipe): void {
    const unique = [...new Set(keys)]
    update(stage, unique, (drafts) => {
      const byKey = new Map(unique.map((key, at) => [key, drafts[at]]))
      const list = keys.map((key) => byKey.get(key))
      const result = recipe(list as never)
      if (!list.every(isDraft)) throw returnedCopy(where(table.id))
      return result
    })
  }

  /** The options before a recipe may be left out. */
  function withRecipe<T>(work: (stage: Stage, target: T, recipe: Recipe) => void) {
    return (target: T, options: unknown, recipe?: unknown): Transaction => {
      if (typeof options === 'function') {
        recipe = options
        options = undefined
      }
      if (typeof recipe !== 'function') {
        throw new SanguineError(
          `${where(table.id)}: an update needs a recipe, such as d => { d.done = true }.`,
        )
      }
      return transact(owner, options as WriteOptions | undefined, (stage) =>
        work(stage, target, recipe as Recipe),
      )
    }
  }

  return {
    insert: (input, options?: InsertOptions) =>
      transact(owner, options, (stage) => {
        const inputs = listOf(input)
        const keys = options?.key === undefined ? undefined : listOf(options.key)
        if (keys && (keys.length !== inputs.length || !keys.every(isKey))) {
          throw new SanguineError(
            `${where(table.id)}: the key option needs one string, number or bigint for each row.`,
          )
        }
        const isAtStart = options?.position === 'start'
        inputs.forEach((each, at) =>
          insert(stage, each, keys?.[at], isAtStart ? (at ? 'next' : 'start') : undefined),
        )
      }),
    update: withRecipe((stage, target: unknown, recipe) =>
      Array.isArray(target)
        ? updateMany(stage, target.map(existingKey), recipe)
        : updateOne(stage, existingKey(target), recipe),
    ),
    updateWhere: withRecipe((stage, predicate: (row: Row) => boolean, recipe) =>
      keysWhere(predicate).forEach((key) => updateOne(stage, key, recipe)),
    ),
    delete: (targets, options) =>
      transact(owner, options, (stage) =>
        new Set(listOf(targets).map(existingKey)).forEach((key) => stage(key, { type: 'delete' })),
      ),
    deleteWhere: (predicate, options) =>
      transact(owner, options, (stage) =>
        keysWhere(predicate).forEach((key) => stage(key, { type: 'delete' })),
      ),
  }
}
