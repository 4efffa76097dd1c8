import { isDeleted, isUnsettled, rowOf, type Entity, type Holder } from './entity.js'
import { extract, type Facts } from './extract.js'
import type { Graph } from './graph.js'
import { applyJoin, isPages, isPending, type Join } from './lists.js'
import { subtract } from './merge.js'
import { News } from './news.js'
import { render } from './render.js'
import { isContainer, isEmpty, type Container, type Row } from './values.js'
import { withoutPending } from './without-pending.js'

/** One entry of a query cache. */
export interface CacheEntry {
  read(): unknown
  /** Replaces the data, and nothing else of the entry's state. */
  write(data: unknown): void
  isNamedBy(queryKey: readonly unknown[]): boolean
}

/** Keeps one cache entry in step with the entities in it. */
export class CachedQuery implements Holder {
  /** The response: it says which entities stand where, and which of their fields to show. */
  #response: unknown
  #shown: unknown
  /** What the entry has held since its last response, and may be reverted to. */
  #versions = new WeakSet<object>()
  #held = new Set<Entity>()
  #joins: Join[] = []
  /** While a fetch is in flight: what it may not know of. */
  #flight: { news: News; joins: Join[] } | undefined
  #graph: Graph
  #entry: CacheEntry

  constructor(graph: Graph, entry: CacheEntry) {
    this.#graph = graph
    this.#entry = entry
    graph.batch(() => graph.add(this))
  }

  /** Whether the entry holds data that has not been taken in yet. */
  get isBehind(): boolean {
    return this.#entry.read() !== this.#shown
  }

  fetchBegan(): void {
    this.fetchEnded()
    this.#flight = { news: new News(this.#graph.entities), joins: this.#joins.filter(isPending) }
    this.#graph.flights.add(this.#flight.news)
  }

  fetchEnded(): void {
    if (this.#flight) this.#graph.flights.delete(this.#flight.news)
    this.#flight = undefined
  }

  /** The server has sent all of the data or, with a `direction`, its first or last page. */
  fetched(data: unknown, direction?: 'forward' | 'backward'): void {
    const old = this.#response
    if (!direction || !isPages(data) || !isPages(old) || !old.pages.length) {
      this.#joins = this.#flight?.joins ?? this.#joins.filter(isPending)
      return this.#land(data, data, data)
    }
    // The other pages are as they were shown when the fetch began: not the server's word, and maybe rolled back.
    const at = direction === 'forward' ? data.pages.length - 1 : 0
    const shift = direction === 'forward' ? old.pages.length - at : -1
    const pages = data.pages.map((page, index) => (index === at ? page : (old.pages[index + shift] ?? page)))
    this.#land(data, { ...data, pages }, data.pages[at])
  }

  /**
   * The app has put data in the entry, maybe with something `fetched` in it. As it built on what was shown,
   * pending values included, only what it changed is news.
   */
  edited(data: unknown, fetched?: unknown): void {
    const graph = this.#graph
    const { entities } = graph
    graph.batch(() => {
      const shown = extract(this.#shown, entities).facts
      const { facts } = extract(data, entities)
      const changes: Facts = new Map()
      for (const [entity, fields] of facts) {
        const row = rowOf(entity)
        const known = shown.get(entity) ?? row ?? (isUnsettled(entity) ? entity.last : undefined)
        const changed = subtract(fields, known, entities)
        if (isEmpty(changed)) continue
        changes.set(entity, row ? (withoutPending(changed, row, [], entities) as Row) : fields)
      }
      const before = this.#withJoins(this.#takeSettledJoins(facts))
      const added = this.#joins.flatMap(({ references }) => references)
      const response = withoutPending(data, before, added, entities)
      if (fetched !== undefined) return this.#land(data, response, fetched)
      // The first data of an entry is hydrated or initial, and no newer than a fetch.
      if (this.#response === undefined) graph.receive(changes)
      else graph.write(changes)
      this.#adopt(data, response, facts)
    })
  }

  /** The entry's state was set: reverted to older data of the same response, or else hydrated or reset. */
  replaced(data: unknown): void {
    if (!isContainer(data) || !this.#versions.has(data)) return this.edited(data)
    this.#shown = data
    this.#graph.batch(() => this.#graph.invalidate(this))
  }

  offer(join: Join): void {
    if (!this.#entry.isNamedBy(join.target.queryKey)) return
    this.#joins.push(join)
    this.#flight?.joins.push(join)
    this.#graph.invalidate(this)
  }

  refresh(): void {
    // The cache tells its observers first, and one of them has written. It will tell of its new data next.
    if (this.isBehind) return
    const held = new Set<Entity>()
    const previous = this.#shown
    const stored = this.#withJoins(this.#joins)
    const data = render(this.#graph.entities, stored, this.#response as Container, previous, held)
    this.#hold(held)
    if (Object.is(data, previous)) return
    this.#show(data)
    this.#entry.write(data)
  }

  dispose(): void {
    this.fetchEnded()
    this.#graph.batch(() => {
      this.#hold(new Set())
      this.#graph.remove(this)
    })
  }

  /**
   * Removes and returns the joins that become part of an edited response. Those behind a pending one stay,
   * to keep their order, but lose the entities that the edit has dropped.
   */
  #takeSettledJoins(kept: Facts): Join[] {
    const { entities } = this.#graph
    const first = this.#joins.findIndex(isPending)
    const settled = this.#joins.splice(0, first < 0 ? Infinity : first)
    const stays = (reference: Row): boolean => {
      const entity = entities.find(entities.latest(reference))
      return !!entity && (kept.has(entity) || isDeleted(entity))
    }
    this.#joins = this.#joins
      .filter(({ outcome }) => outcome.state !== 'failed')
      .map((join) => (isPending(join) ? join : { ...join, references: join.references.filter(stays) }))
    return settled
  }

  #land(data: unknown, response: unknown, fetched: unknown): void {
    const graph = this.#graph
    const news = this.#flight?.news
    this.fetchEnded()
    graph.batch(() => {
      const { facts } = extract(fetched, graph.entities)
      graph.receive(news?.correct(facts) ?? facts)
      this.#adopt(data, response, facts)
    })
  }

  #adopt(data: unknown, response: unknown, facts: Facts): void {
    for (const [entity, fields] of facts) {
      // It was deleted before this query came to know of it.
      if (!rowOf(entity)) entity.last ??= fields
      if (!this.#held.has(entity)) this.#graph.collector.consider(entity)
    }
    this.#response = response
    this.#versions = new WeakSet()
    this.#show(data)
    this.#graph.invalidate(this)
  }

  #show(data: unknown): void {
    this.#shown = data
    if (isContainer(data)) this.#versions.add(data)
  }

  #withJoins(joins: Join[]): unknown {
    let data = this.#response
    if (data === undefined) return data
    for (const join of joins) {
      try {
        if (join.outcome.state !== 'failed') data = applyJoin(data, join, this.#graph.entities)
      } catch (error) {
        this.#joins = this.#joins.filter((other) => other !== join)
        this.#graph.report(error)
      }
    }
    return data
  }

  #hold(held: Set<Entity>): void {
    for (const entity of held) {
      entity.holders.add(this)
      this.#graph.unsettled.notice(entity)
    }
    for (const entity of this.#held) {
      if (held.has(entity)) continue
      entity.holders.delete(this)
      this.#graph.collector.release(entity)
    }
    this.#held = held
  }
}
