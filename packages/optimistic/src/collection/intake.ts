import { isPlain, type Row } from '../drafts/values.js'
import { SanguineError, where } from '../errors.js'
import { isKey, type Key } from '../keys.js'
import { isAccepted, replay } from './layer.js'
import type { Registration } from './registration.js'
import { parse } from './schema.js'
import type { SyncMessage } from './sync.js'

/** A message that has been checked, and has its key. */
export interface Incoming {
  type: SyncMessage<Row>['type']
  key: Key
  value: Row | undefined
  /** The key was not derived from the value. */
  explicit: boolean
}

/** `'load'` is a first commit: it speaks of every row like `'replace'`, but keeps the rows that are there. */
export type CommitMode = 'merge' | 'load' | 'replace'

/** Turns a source's messages into rows of the table. */
export class Intake {
  /** With `parseSynced`, the rows as they came: a partial update must be merged before it is parsed. */
  #raw = new Map<Key, Row>()
  /** For a schema that transforms the key. */
  #parsedKeys = new Map<Key, Key>()
  #owner: Registration

  constructor(owner: Registration) {
    this.#owner = owner
  }

  /** Throws for a bad message, before any of its commit is applied. */
  check(message: SyncMessage<Row>): Incoming {
    const { table, context } = this.#owner
    const { type, value, key: given } = message ?? {}
    const hasRow = typeof value === 'object' && !!value
    const derived = hasRow ? table.identity.derive(value) : undefined
    const key = given ?? derived ?? (type === 'insert' ? context.platform.randomId() : undefined)
    if (!isKey(key) || !(type === 'delete' || (hasRow && (type === 'insert' || type === 'update')))) {
      throw new SanguineError(
        `${where(table.id, key)}: a sync message needs a type, a key or a value that has one, and, but for a delete, a value.`,
      )
    }
    return { type, key, value, explicit: key !== derived }
  }

  /** Call it inside a batch. */
  apply(messages: readonly Incoming[], mode: CommitMode): void {
    const { table, context } = this.#owner
    context.notifier.changed(table)
    if (mode === 'replace') this.clear()
    if (mode === 'merge') {
      const baseOf = (key: Key): Row | undefined =>
        table.sourceOf(key) ?? replay(undefined, table.layersOn(key).filter(isAccepted))
      return this.#read(messages, baseOf, (key, row, fields) => table.write(key, row, fields))
    }
    const rows = new Map(mode === 'load' ? table.sourceKeys().map((key) => [key, table.sourceOf(key)!]) : [])
    this.#read(
      messages,
      (key) => rows.get(key),
      (key, row) => (row ? rows.set(key, row) : rows.delete(key)),
    )
    table.recent.noteAll()
    table.replace(rows)
  }

  /** The row as the collection will hold it. A bad one is reported, and gives `undefined`. */
  parse(row: unknown, key?: Key): Row | undefined {
    const { config, table } = this.#owner
    try {
      const subject = where(table.id, key)
      const parsed = config.parseSynced && config.schema ? parse(config.schema, row, subject) : row
      if (!isPlain(parsed))
        throw new SanguineError(`${subject}: a row from the server must be a plain object.`)
      return parsed
    } catch (error) {
      return void this.#owner.report(error)
    }
  }

  /** Parses a row that was cached as it came. */
  restore(key: Key, raw: Row): Row | undefined {
    const sentKey = this.#owner.table.identity.derive(raw) ?? key
    if (String(sentKey) === String(key) && sentKey !== key) this.#parsedKeys.set(sentKey, key)
    this.#raw.set(key, raw)
    return this.parse(raw, key)
  }

  rawOf(key: Key): Row | undefined {
    return this.#raw.get(key)
  }

  clear(): void {
    this.#raw.clear()
    this.#parsedKeys.clear()
  }

  #read(
    messages: readonly Incoming[],
    baseOf: (key: Key) => Row | undefined,
    write: (key: Key, row: Row | undefined, fields?: Row) => void,
  ): void {
    const { config, table } = this.#owner
    for (const { type, key: sentKey, value, explicit } of messages) {
      let key = config.parseSynced ? (this.#parsedKeys.get(sentKey) ?? sentKey) : sentKey
      if (type === 'delete') {
        this.#raw.delete(key)
        this.#parsedKeys.delete(sentKey)
        write(key, undefined)
        continue
      }
      const fields = type === 'update' ? value : undefined
      let row = fields ? { ...(this.#raw.get(key) ?? baseOf(key)), ...fields } : value!
      if (config.parseSynced) {
        const raw = row
        row = this.parse(raw, key)!
        if (!row) continue
        if (!explicit) key = table.identity.derive(row) ?? key
        if (key !== sentKey) this.#parsedKeys.set(sentKey, key)
        this.#raw.set(key, raw)
      }
      if (explicit) table.identity.assign(row, key)
      write(key, row, fields)
    }
  }
}
