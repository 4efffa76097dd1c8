import { isTempId, NonRetriableError, SchemaValidationError, type Transaction } from '@sanguine/optimistic'
import { joinLists, type ParsedChange } from './change.js'
import { current, isDeleted, rowOf, type Entity, type Holder } from './entity.js'
import type { Facts } from './extract.js'
import type { Graph } from './graph.js'
import type { Join, ListTarget } from './lists.js'
import { covers, mergeFields, subtract } from './merge.js'
import { rekey } from './rekey.js'
import { isEmpty, isPlain, walk, type Row } from './values.js'

const ACTION = 'sanguine/normalizer'

/** One optimistic change. It shows as a transaction that is held for ever, so it is neither stored nor sent. */
export class OpenChange implements Holder {
  state: Join['outcome']['state'] = 'pending'
  /** Only what differed from the rows, as in any transaction: `{ ...book, title }` changes just the title. */
  facts: Facts = new Map()
  removed: Entity[]
  /** Those that had no row. */
  readonly inserts = new Set<Entity>()
  /** Those of them that are meant as new, not as part of an entity that has yet to load. */
  readonly created = new Set<Entity>()
  readonly roots: Entity[]
  readonly lists: readonly ListTarget[]

  /** All that it names. */
  #held = new Set<Entity>()
  /**
   * Those of which the transaction may not have recorded all: it lacks a row that was not there, and a value
   * that was there already, and it has an object whole if the row had none to merge it into.
   */
  #inexact = new Set<Entity>()
  #isStale = false
  #joins: Join[] = []
  #transaction: Transaction | undefined

  constructor(
    private readonly graph: Graph,
    { facts, removed, roots, lists }: ParsedChange,
    private readonly restage: (change: OpenChange) => void,
  ) {
    this.removed = removed
    this.roots = roots
    this.lists = lists
    for (const [entity, fields] of facts) {
      const row = rowOf(entity)
      const changed = subtract(fields, row, graph.entities)
      const isNew =
        !row && ((isTempId(entity.key) && !entity.last) || (!!lists.length && roots.includes(entity)))
      // A bare reference says nothing of its entity.
      if (isEmpty(changed) || (!row && !isNew && covers(entity.reference, fields))) continue
      this.facts.set(entity, changed)
      if (isNew) this.created.add(entity)
      if (isNew || (!row && !isDeleted(entity))) this.inserts.add(entity)
    }
    this.show()
    this.#hold([...facts.keys(), ...removed])
    this.#joins = joinLists(graph, lists, roots, this)
  }

  names(entity: Entity): boolean {
    return this.#held.has(entity)
  }

  /** Whether cancelling a transaction on the entity could take this one's with it, or leave it out of order. */
  dependsOn(entity: Entity): boolean {
    let isMentioned = this.names(entity)
    if (isTempId(entity.key))
      walk(this.facts.values(), (value) => void (isMentioned ||= value === entity.key))
    return isMentioned
  }

  /** The collections' listeners hear of `before` together with the change. */
  show(before?: () => void): void {
    const apply = (): void => {
      before?.()
      this.#isStale = false
      this.#inexact.clear()
      for (const [entity, fields] of this.facts) if (!this.#write(entity, fields)) this.#inexact.add(entity)
      for (const entity of this.removed) {
        if (rowOf(entity)) entity.kind.collection.delete(entity.key)
        else this.#inexact.add(entity)
      }
    }
    const act = this.graph.client.action({ name: ACTION, apply, persist })
    this.#transaction = act(undefined, { delayMs: Infinity })
  }

  hide(): void {
    void this.#transaction?.cancel()
    // It has failed if it names a temp id that got no key.
    this.#transaction?.dismiss()
    this.#transaction = undefined
  }

  shifted(entity: Entity): boolean {
    return (this.#isStale ||= this.#inexact.has(entity))
  }

  refresh(): void {
    if (this.state === 'pending' && this.#isStale) this.restage(this)
  }

  /** Gives up the fields that a later, accepted change has set. Returns whether it had any. */
  yieldTo(later: OpenChange): boolean {
    let hasYielded = false
    for (const [entity, fields] of this.facts) {
      const newer = later.facts.get(entity)
      if (!newer || this.inserts.has(entity)) continue
      const rest = subtract(fields, newer, this.graph.entities, () => true)
      if (covers(rest, fields)) continue
      hasYielded = true
      if (isEmpty(rest)) this.facts.delete(entity)
      else this.facts.set(entity, rest)
    }
    return hasYielded
  }

  /** The new entities of this or another change have found their real ones, or have been rolled back. */
  follow(settled: Entity[], isRolledBack: boolean): void {
    this.facts = rekey(this.facts, settled, isRolledBack, this.graph.entities)
    this.removed = this.removed.map(current)
    for (const entity of this.inserts) this.inserts.add(current(entity))
    for (const join of this.#joins) join.references = this.roots.map((root) => current(root).reference)
    this.#hold([...this.#held].map(current))
  }

  release(): void {
    for (const entity of this.#held) {
      entity.holders.delete(this)
      this.graph.collector.consider(entity)
    }
    for (const entity of [...this.facts.keys(), ...this.removed]) this.graph.shift(entity)
    if (this.#joins.length) for (const root of this.roots) this.graph.touch(root)
  }

  #hold(entities: Entity[]): void {
    for (const entity of entities) {
      this.#held.add(entity)
      entity.holders.add(this)
    }
  }

  /** Whether the transaction has it exactly. */
  #write(entity: Entity, fields: Row): boolean {
    const { collection } = entity.kind
    const row = rowOf(entity)
    if (row) {
      const merged = mergeFields(row, fields, this.graph.entities)
      collection.update(entity.key, (draft) => void Object.assign(draft, merged))
      return Object.entries(merged).every(([field, value]) => !isPlain(value) && value !== row[field])
    }
    if (!this.inserts.has(entity)) return false
    try {
      collection.insert(fields, { key: entity.key })
      return true
    } catch (error) {
      // Part of an entity that has yet to load need not be a valid row.
      if (error instanceof SchemaValidationError && !this.created.has(entity)) return false
      throw error
    }
  }
}

function persist(): Promise<never> {
  return Promise.reject(
    new NonRetriableError('Normalizer: an optimistic change is never sent. Call accept(), not commit().'),
  )
}
