import type { Context } from '../context.js'
import type { Registration } from './registration.js'
import { Table } from './table.js'

/** A client's tables, and the collections registered on them, by id. */
export class Registry {
  readonly collections = new Map<string, Registration>()
  readonly tables = new Map<string, Table>()
  /** Dehydrated rows that wait for their collection, by its id. */
  readonly waiting = new Map<string, { deliver(owner: Registration): void }>()
  #context: Context

  constructor(context: Context) {
    this.#context = context
  }

  table(id: string): Table {
    let table = this.tables.get(id)
    if (!table) this.tables.set(id, (table = new Table(id, this.#context)))
    return table
  }
}
