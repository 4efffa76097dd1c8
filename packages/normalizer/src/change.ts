import { SanguineError } from '@sanguine/optimistic'
import { current, type Entity } from './entity.js'
import { extract, type Extraction } from './extract.js'
import type { Graph } from './graph.js'
import { checkLists, type Join, type ListTarget } from './lists.js'

/** What a write does besides merging the entities in its data. */
export interface ChangeOptions {
  /** The lists that the data's outermost entities join, unless they are in them already. */
  lists?: readonly ListTarget[]
  /** The entities to delete. Each needs only the fields that identify it. */
  remove?: readonly object[]
}

/** The arguments of `write` or `optimistic`, checked and taken apart. */
export interface ParsedChange extends Extraction {
  lists: readonly ListTarget[]
  removed: Entity[]
}

/** Call it inside a batch. */
export function readChange(graph: Graph, data: unknown, options: ChangeOptions | undefined): ParsedChange {
  const { entities, collector } = graph
  const { lists: given, remove = [] } = options ?? {}
  const lists = checkLists(given)
  const places = Array.isArray(remove) ? remove.map((object) => entities.locate(object)) : [undefined]
  if (places.includes(undefined)) {
    throw new SanguineError(
      `Normalizer: remove must be a list of entities, such as [{ type: 'book', id: 1 }].`,
    )
  }
  const removed = places.map((place, index) =>
    entities.track(place!.kind, place!.key, remove[index] as never),
  )
  const { facts, roots } = extract(data, entities)
  for (const entity of facts.keys()) if (!entity.holders.size) collector.keepAWhile(entity)
  for (const entity of removed) collector.consider(entity)
  return { facts, roots, lists, removed: removed.map(current) }
}

export function joinLists(
  graph: Graph,
  lists: readonly ListTarget[],
  members: Entity[],
  outcome: Join['outcome'] = { state: 'completed' },
): Join[] {
  if (!members.length) return []
  return lists.map((target) => {
    const join = { target, references: members.map(({ reference }) => reference), outcome }
    graph.joins.add(join)
    return join
  })
}
