import { isDeepStrictEqual } from 'node:util'
import { HttpError } from '../../src/errors.js'
import { isTempId, type Key } from '../../src/keys.js'
import { show, type World } from './world.js'

export const TABLES = ['lists', 'tasks'] as const
export type Table = (typeof TABLES)[number]

/** `name` is unique and never changes, so the checks know a row under any key. */
export type Row = { id: Key; name: string; a?: string; b?: string; listId?: Key; version?: number }

export interface Operation {
  type: 'insert' | 'update' | 'delete'
  table: Table
  key: Key
  name: string
  values: Partial<Row>
}

export interface Request {
  idempotencyKey: string
  transactionId: string
  /** The app's writes that the transaction says it holds. Only the checks read this. */
  writes: string[]
  operations: Operation[]
}

export interface Answer {
  version: number
  rows: (Row | undefined)[]
}

type Tables = Record<Table, Map<Key, Row>>

const rowsOf = (...rows: Row[]) => new Map(rows.map((row) => [row.id, row]))

/** A database that applies each idempotency key once, and keeps every version for its sources to read. */
export class Server {
  readonly listeners = new Set<() => void>()
  /** The row that each key was given to, deleted or not. */
  readonly names = new Map<unknown, string>([
    [1, 'list'],
    [2, 'task'],
  ])
  #versions: { tables: Tables; operations: Operation[] }[] = [
    {
      tables: { lists: rowsOf({ id: 1, name: 'list' }), tasks: rowsOf({ id: 2, name: 'task', listId: 1 }) },
      operations: [],
    },
  ]
  #answers = new Map<string, Answer>()
  #lastKey = 100
  #world: World

  constructor(world: World) {
    this.#world = world
  }

  get version() {
    return this.#versions.length - 1
  }

  rowsAt(table: Table, version = this.version) {
    return this.#versions[version]!.tables[table]
  }

  /** What led to the version, with real keys. */
  operationsAt(version: number) {
    return this.#versions[version]!.operations
  }

  /** A key that it has applied gets its first answer again, even if the request would be refused by now. */
  handle(request: Request, refuses: boolean): Answer | HttpError {
    const { idempotencyKey, operations } = request
    const known = this.#answers.get(idempotencyKey)
    const answer = known ?? (refuses ? new HttpError(422) : this.apply(operations))
    const outcome = 'status' in answer ? `refused, ${answer.status}` : known ? 'known' : show(answer)
    this.#world.log('server', () => `${show(idempotencyKey)}: ${outcome}`)
    if (known || answer instanceof HttpError) return answer
    this.#answers.set(idempotencyKey, answer)
    this.#world.history.applied(request, answer)
    return answer
  }

  /** All or nothing. A temp id is understood only inside the request that inserts it. */
  apply(given: Operation[]): Answer | HttpError {
    const version = this.version + 1
    const tables = { lists: new Map(this.rowsAt('lists')), tasks: new Map(this.rowsAt('tasks')) }
    const realKeys = new Map<unknown, Key>()
    for (const { type, key } of given)
      if (type === 'insert' && isTempId(key)) realKeys.set(key, ++this.#lastKey)

    const operations: Operation[] = []
    const rows: Answer['rows'] = []
    for (const operation of given) {
      const { type, table, name } = operation
      const key = realKeys.get(operation.key) ?? operation.key
      const values = { ...operation.values, id: key, version }
      if (values.listId) values.listId = realKeys.get(values.listId) ?? values.listId
      const before = tables[table].get(key)
      if (type !== 'insert' && !before) return new HttpError(404)
      if (type === 'insert') this.names.set(key, name)
      const row = type === 'delete' ? undefined : ({ ...before, ...values } as Row)
      if (row) tables[table].set(key, row)
      else tables[table].delete(key)
      operations.push({ ...operation, key, values })
      rows.push(row)
    }
    this.#versions.push({ tables, operations })
    for (const listener of this.listeners) listener()
    return { version, rows }
  }

  holds(table: Table, rows: ReadonlyMap<Key, Row>) {
    return isDeepStrictEqual(new Map(rows), this.rowsAt(table))
  }
}
