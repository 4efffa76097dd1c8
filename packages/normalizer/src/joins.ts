import { SanguineError, type Transaction } from '@sanguine/optimistic'
import type { Entities } from './entities.js'
import { checkLists, isPending, type Join } from './lists.js'

/** A query, as far as joins go. */
interface Joinable {
  offer(join: Join): void
}

/** Brings each join to the queries that it names, also to those that are cached only while it is pending. */
export class Joins {
  #pending = new Set<Join>()
  #read = new WeakSet<Transaction>()
  #queries: Iterable<Joinable>
  #entities: Entities

  constructor(queries: Iterable<Joinable>, entities: Entities) {
    this.#queries = queries
    this.#entities = entities
  }

  get pending(): Join[] {
    for (const join of this.#pending) if (!isPending(join)) this.#pending.delete(join)
    return [...this.#pending]
  }

  add(join: Join): void {
    this.#pending = new Set(isPending(join) ? [...this.pending, join] : this.pending)
    for (const query of this.#queries) query.offer(join)
  }

  /** Inserts name their lists in `metadata.lists`, which is stored with them, and seen by every tab. */
  read(transaction: Transaction): void {
    if (this.#read.has(transaction)) return
    this.#read.add(transaction)
    const kinds = [...this.#entities.kinds.values()]
    const byLists = new Map<unknown, Join['references']>()
    for (const { type, collectionId, modified, metadata } of transaction.mutations) {
      const lists = metadata?.lists ?? transaction.metadata.lists
      const isOurs = kinds.some(({ collection }) => collection.id === collectionId)
      if (type !== 'insert' || !modified || !lists || !isOurs) continue
      const place = this.#entities.locate(modified)
      if (!place) {
        throw new SanguineError(
          `Normalizer: a row of "${collectionId}" that joins a list needs the fields that identify it.`,
        )
      }
      if (!byLists.has(lists)) byLists.set(lists, [])
      byLists.get(lists)!.push(modified)
    }
    for (const [lists, references] of byLists) {
      for (const target of checkLists(lists)) this.add({ target, references, outcome: transaction })
    }
  }
}
