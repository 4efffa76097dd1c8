import { SanguineError } from '@sanguine/optimistic'
import { joinLists, readChange, type ChangeOptions } from './change.js'
import { isDeleted, rowOf, type Entity } from './entity.js'
import type { Facts } from './extract.js'
import type { Graph } from './graph.js'
import { merge } from './merge.js'
import { OpenChange } from './open-change.js'

/** An optimistic change that is showing. The first call of either method ends it; later calls do nothing. */
export interface OptimisticChange {
  /** The server has taken it: its values stay, with the response's entities merged over them. */
  accept(response?: unknown): void
  /** Takes away this change, and no other. */
  rollback(): void
}

/** The optimistic changes that are showing, and what the end of one does to the others. */
export class OpenChanges {
  /** Oldest first. */
  #open: OpenChange[] = []
  #graph: Graph

  constructor(graph: Graph) {
    this.#graph = graph
  }

  add(data: unknown, options: ChangeOptions | undefined): OptimisticChange {
    const graph = this.#graph
    const change = graph.batch(() => {
      const parsed = readChange(graph, data, options)
      if (data !== undefined && !parsed.facts.size && !(Array.isArray(data) && !data.length)) {
        const types = [...graph.entities.kinds.keys()].join(', ')
        throw new SanguineError(
          `Normalizer: the optimistic data holds no entity (${types}). Give each the fields that identify it.`,
        )
      }
      const made = new OpenChange(graph, parsed, (stale) => this.#restage([stale], undefined, () => {}))
      this.#open.push(made)
      return made
    })
    const once = (work: () => void): void => void (change.state === 'pending' && graph.batch(work))
    return {
      accept: (response) => once(() => this.#accept(change, response)),
      rollback: () => once(() => this.#end(change, 'failed', [], () => {})),
    }
  }

  #accept(change: OpenChange, response: unknown): void {
    const graph = this.#graph
    const answer = readChange(graph, response, undefined)
    for (const [temporary, real] of pairUp(change, [...answer.facts.keys()])) graph.move(temporary, real)
    const earlier = this.#open.slice(0, this.#open.indexOf(change)).filter((other) => other.yieldTo(change))

    this.#end(change, 'completed', earlier, () => {
      const facts: Facts = new Map()
      for (const [entity, fields] of change.facts) {
        if (change.inserts.has(entity) || !this.#isGoneFromSource(entity)) facts.set(entity, fields)
      }
      for (const [entity, fields] of answer.facts) {
        facts.set(entity, merge(facts.get(entity), fields, graph.entities))
      }
      graph.write(facts, change.removed)
    })
    if (!change.roots.length) joinLists(graph, change.lists, answer.roots)
  }

  #end(change: OpenChange, state: 'completed' | 'failed', stale: OpenChange[], write: () => void): void {
    change.state = state
    const inserts = [...change.inserts]
    const dependents = this.#open.filter((other) => inserts.some((entity) => other.dependsOn(entity)))
    try {
      this.#restage([...stale, ...dependents], change, () => {
        for (const other of dependents) other.follow(inserts, state === 'failed')
        write()
      })
    } finally {
      this.#open = this.#open.filter((other) => other !== change)
      change.release()
    }
  }

  /**
   * Takes `stale` off the collections with `ended`, and shows them again after `between`. The later changes
   * on their entities go with them, to stay on top, and because a cancelled insert fails its dependents.
   */
  #restage(stale: OpenChange[], ended: OpenChange | undefined, between: () => void): void {
    const graph = this.#graph
    const written = new Set<Entity>()
    const hidden = this.#open.filter((change) => {
      if (change.state !== 'pending') return change === ended
      if (!stale.includes(change) && ![...written].some((entity) => change.dependsOn(entity))) return false
      for (const entity of [...change.facts.keys(), ...change.removed]) written.add(entity)
      return true
    })
    const hide = (): void => {
      for (const change of hidden.toReversed()) change.hide()
      between()
    }
    const [first, ...rest] = hidden.filter((change) => change !== ended)
    if (first) graph.guard(() => first.show(hide))
    else graph.atomically(hide)
    // A listener may have ended one meanwhile.
    for (const change of rest)
      if (change.state === 'pending') graph.guard(() => change.show(() => change.hide()))
  }

  /** An accepted update must not bring such an entity back. */
  #isGoneFromSource(entity: Entity): boolean {
    if (!isDeleted(entity)) return false
    const { id } = entity.kind.collection
    return !this.#graph.client.transactions
      .list()
      .flatMap(({ mutations }) => mutations)
      .some(({ type, collectionId, key }) => type === 'delete' && collectionId === id && key === entity.key)
  }
}

/** Each new entity that the response lacks, with the one that the response has in its place, by type and order. */
function pairUp(change: OpenChange, answered: Entity[]): [temporary: Entity, real: Entity][] {
  const unanswered = [...change.created].filter((entity) => !answered.includes(entity))
  return [...new Set(unanswered.map(({ kind }) => kind))].flatMap((kind) => {
    const temporary = unanswered.filter((entity) => entity.kind === kind)
    const others = answered.filter((entity) => entity.kind === kind && !change.names(entity))
    // The real entity may be known already, from an event or a refetch.
    const unknown = others.filter((entity) => !rowOf(entity))
    const real = unknown.length >= temporary.length ? unknown : others
    return temporary.slice(0, real.length).map((entity, index): [Entity, Entity] => [entity, real[index]!])
  })
}
