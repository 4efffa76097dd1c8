import type { Row } from '../drafts/values.js'
import { SanguineError } from '../errors.js'
import { isKey, type Key } from '../keys.js'
import type { Plan } from './plan.js'

/** Which key each row of a live query has, and which keys have moved. */
export class ResultKeys {
  /** The field that usually holds a row's key. */
  readonly field: string | undefined
  /** Only for rows that do not have their key in that field. */
  #assigned = new WeakMap<object, Key>()
  /** For groups. Of other rows, the source knows. */
  #firstKeys = new Map<Key, Key>()
  #plan: Plan

  constructor(plan: Plan) {
    this.#plan = plan
    this.field = plan.grouping ? plan.grouping.field : plan.source.keyField
  }

  assign(row: unknown, key: Key): void {
    if (typeof row === 'object' && row && this.#derive(row) !== key) this.#assigned.set(row, key)
  }

  /** The key that the row had when it was handed out. */
  of(row: unknown): Key {
    const key = typeof row === 'object' && row ? (this.#assigned.get(row) ?? this.#derive(row)) : undefined
    if (isKey(key)) return key
    throw new SanguineError(
      'The row has no key in this live query. Pass a row of its data, and have select() return objects.',
    )
  }

  resolve(key: Key): Key {
    const { grouping, source } = this.#plan
    return grouping ? (source.scheduler.context.tempIds.realKey(key) ?? key) : source.resolve(key)
  }

  stable(key: Key): Key {
    return this.#plan.grouping ? (this.#firstKeys.get(key) ?? key) : this.#plan.source.stableKey(key)
  }

  move(from: Key, to: Key): void {
    if (this.#plan.grouping) this.#firstKeys.set(to, from)
  }

  forget(key: Key): void {
    this.#firstKeys.delete(key)
  }

  #derive(row: object): unknown {
    return this.field === undefined ? undefined : (row as Row)[this.field]
  }
}
