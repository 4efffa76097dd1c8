import { isChangeMessage, type ChangeMessage, type Message, type Schema } from '@electric-sql/client'
import { SanguineError, type Key, type SyncParams } from '@sanguine/optimistic'
import type { Row, ShapeOptions } from './shape-options.js'

/** Keys a shape's rows by its primary key, which is all that Electric's updates and deletes are sure to carry. */
export class RowKeys {
  /** The primary key's fields in the app's rows, once they are known. */
  fields: string[] = []
  /** The rows give no key, so Electric's own text for it serves. */
  #isOpaque = false
  #options: ShapeOptions
  #params: SyncParams<Row>

  constructor(options: ShapeOptions, params: SyncParams<Row>) {
    this.#options = options
    this.#params = params
  }

  /** Tells the collection, so that it gives an optimistic insert the key that its echo will have. */
  adopt(fields: string[]): void {
    if (!fields.length || String(fields) === String(this.fields)) return
    this.fields = fields
    this.#params.keyBy(fields)
  }

  /** Call it before a commit's messages are written. Throws if the collection's `key` cannot work. */
  prepare(messages: Message[], schema: Schema): void {
    const { columnMapper, transformer } = this.#options
    const fields = primaryKeyOf(schema).map((column) => columnMapper?.decode(column) ?? column)
    const sample = messages.find(isChangeMessage)?.value
    // Only a row can show whether a transformer keeps the names.
    const hasFields = sample ? fields.every((field) => sample[field] !== undefined) : !transformer
    if (hasFields) this.adopt(fields)
    if (!sample) return

    const key = this.#derive(sample)
    this.#isOpaque = key === undefined
    if (!hasFields && this.#isOpaque) this.#refuse('set `key` to the fields that hold', fields)
    const keyColumns = Object.fromEntries(fields.map((field) => [field, sample[field]]))
    if (hasFields && fields.length && key !== this.#derive(keyColumns)) {
      this.#refuse("Electric's deletes carry no other column, so `key` must use only", fields)
    }
  }

  /** The key to write with a message. `undefined` leaves it to the collection, which finds it in the row. */
  explicit(message: ChangeMessage): Key | undefined {
    return this.#isOpaque ? message.key : undefined
  }

  of(message: ChangeMessage): Key {
    return this.explicit(message) ?? this.#params.collection.keyOf(message.value)
  }

  #derive(row: Row): Key | undefined {
    try {
      return this.#params.collection.keyOf(row)
    } catch {
      return undefined
    }
  }

  #refuse(why: string, fields: string[]): never {
    const { id } = this.#params.collection
    throw new SanguineError(`Collection "${id}": ${why} the primary key (${fields.join(', ')}).`)
  }
}

function primaryKeyOf(schema: Schema): string[] {
  return Object.entries(schema as Record<string, { pk_index?: number }>)
    .filter(([, column]) => column.pk_index !== undefined)
    .sort(([, a], [, b]) => a.pk_index! - b.pk_index!)
    .map(([name]) => name)
}
