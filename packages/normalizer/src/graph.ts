import { SanguineError, type Change, type Client, type SyncMessage } from '@sanguine/optimistic'
import type { CachedQuery } from './cached-query.js'
import { Collector } from './collector.js'
import type { Entities } from './entities.js'
import { rowOf, type Entity, type Holder, type Kind } from './entity.js'
import type { Facts } from './extract.js'
import { Joins } from './joins.js'
import { merge, mergeFields, subtract } from './merge.js'
import type { News } from './news.js'
import { Unsettled } from './unsettled.js'
import type { Row } from './values.js'

/** Carries facts to the collections, and the collections' changes to the queries that hold the entities. */
export class Graph {
  readonly queries = new Set<CachedQuery>()
  /** One for each fetch in flight. */
  readonly flights = new Set<News>()
  readonly joins: Joins
  readonly collector: Collector

  readonly unsettled = new Unsettled((entity, source) => this.batch(() => this.#settled(entity, source)))
  #stale = new Set<Holder>()
  /** Refreshed before the queries, which show their values. */
  #staleWriters = new Set<Holder>()
  #depth = 0
  #subscriptions: (() => void)[] | undefined

  constructor(
    readonly client: Client,
    readonly entities: Entities,
    gcTime: number,
    readonly report: (error: unknown) => void,
  ) {
    this.joins = new Joins(this.queries, entities)
    this.collector = new Collector(entities, this.unsettled, gcTime, () => this.batch(() => {}))
  }

  /** Queries are refreshed, and entities freed, when the outermost batch ends. Every change needs one. */
  batch<R>(work: () => R): R {
    this.#depth++
    try {
      if (!this.#subscriptions) this.#subscribe()
      return work()
    } finally {
      try {
        if (this.#depth === 1) this.#flush()
      } finally {
        this.#depth--
      }
    }
  }

  /** For work that a query cache sets off. An error there would fail a request that has succeeded. */
  guard(work: () => void): void {
    try {
      work()
    } catch (error) {
      this.report(error)
    }
  }

  /** The collections' listeners hear of all the work at once. */
  atomically(work: () => void): void {
    try {
      this.client.transact(work)
    } catch (error) {
      // A response may land after sign-out, when there is nothing left to write to.
      if (!(error instanceof SanguineError && error.code === 'CLIENT_STOPPED')) throw error
    }
  }

  add(query: CachedQuery): void {
    for (const join of this.joins.pending) query.offer(join)
    this.queries.add(query)
  }

  remove(query: CachedQuery): void {
    this.queries.delete(query)
    this.#stale.delete(query)
  }

  invalidate(holder: Holder): void {
    this.#stale.add(holder)
  }

  /** Like `receive`, for what is newer than the fetches in flight. */
  write(facts: Facts, removed: readonly Entity[] = []): void {
    for (const news of this.flights) {
      for (const [entity, fields] of facts) news.note(entity, fields)
      for (const entity of removed) news.note(entity, undefined)
    }
    this.receive(facts, removed)
  }

  /** Merges the facts into the source's rows. */
  receive(facts: Facts, removed: readonly Entity[] = []): void {
    const messages = new Map<Kind, SyncMessage<Row>[]>()
    const send = ({ kind, key }: Entity, type: 'update' | 'delete', value?: Row): void => {
      if (!messages.has(kind)) messages.set(kind, [])
      messages.get(kind)!.push({ type, key, value })
    }
    for (const [entity, fields] of facts) {
      const source = this.unsettled.sourceOf(entity)
      send(entity, 'update', mergeFields(source, fields, this.entities))
      this.unsettled.setSource(entity, () => merge(source, fields, this.entities))
      this.shift(entity)
    }
    for (const entity of removed) {
      send(entity, 'delete')
      this.unsettled.setSource(entity, () => undefined)
    }
    if (!messages.size) return
    this.atomically(() => messages.forEach((list, { collection }) => collection.receive(list)))
  }

  touch(entity: Entity): void {
    for (const holder of entity.holders) this.invalidate(holder)
  }

  /** Tells the optimistic changes of the entity that what lies under them has changed. */
  shift(entity: Entity): void {
    for (const holder of entity.holders) if (holder.shifted?.(entity)) this.#staleWriters.add(holder)
  }

  /** Has what shows the temporary entity show the real one. */
  move(from: Entity, to: Entity): void {
    from.movedTo = to
    this.touch(from)
  }

  #subscribe(): void {
    this.#subscriptions = [...this.entities.kinds.values()].map((kind) =>
      kind.collection.subscribe((changes) => {
        const isOwn = this.#depth > 0
        if (changes.length) this.batch(() => this.#hear(kind, changes, isOwn))
      }),
    )
    this.#readJoins()
  }

  #hear(kind: Kind, changes: Change<Row>[], isOwn: boolean): void {
    let hasPendingInsert = false
    for (const { type, key, value, previous, previousKey } of changes) {
      hasPendingInsert ||= type === 'insert' && kind.collection.statusOf(key) === 'pending'
      const temporary = previousKey === undefined ? undefined : kind.entities.get(previousKey)
      if (temporary) {
        this.move(temporary, this.entities.track(kind, key, value!))
        this.collector.consider(temporary.movedTo!)
      }
      const entity = kind.entities.get(key)
      if (!entity) continue
      this.touch(entity)
      if (type === 'insert' && !isOwn) this.shift(entity)
      if (!this.unsettled.watch(entity, previous) && !isOwn) this.#announce(entity, value, previous)
      entity.last = value ?? previous
    }
    if (hasPendingInsert) this.#readJoins()
  }

  #settled(entity: Entity, source: Row | undefined): void {
    this.#announce(entity, rowOf(entity), source)
    this.collector.reconsider()
  }

  /** Tells the fetches in flight of a change that was made on the collection itself. */
  #announce(entity: Entity, value: Row | undefined, previous: Row | undefined): void {
    if (!this.flights.size || value === previous) return
    const fields = value && subtract(value, previous, this.entities)
    for (const news of this.flights) news.note(entity, fields)
  }

  #readJoins(): void {
    for (const transaction of this.client.transactions.list()) this.guard(() => this.joins.read(transaction))
  }

  #flush(): void {
    do {
      for (const stale of [this.#staleWriters, this.#stale]) {
        for (const holder of stale) {
          stale.delete(holder)
          this.guard(() => holder.refresh())
        }
      }
      // The rows of a collection with a source are that source's to free.
      const freed = this.collector.sweep().filter(({ kind }) => !kind.collection.sync)
      if (freed.length) this.receive(new Map(), freed)
    } while (this.#stale.size || this.#staleWriters.size)

    if (this.queries.size || !this.entities.isEmpty) return
    for (const unsubscribe of this.#subscriptions ?? []) unsubscribe()
    this.#subscriptions = undefined
  }
}
