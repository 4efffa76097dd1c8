import { SanguineError, type Collection, type Key } from '@sanguine/optimistic'
import { joinLists, readChange, type ChangeOptions } from './change.js'
import { Entities, type Identify } from './entities.js'
import { current, rowOf } from './entity.js'
import { Graph } from './graph.js'
import { OpenChanges, type OptimisticChange } from './open-changes.js'
import { render } from './render.js'
import type { Row } from './values.js'

const DEFAULT_GC_MS = 5 * 60_000

/** Any collection, whatever its rows. */
type AnyCollection = Pick<Collection, 'id' | 'client' | 'get'>

/** The options of `createNormalizer`. */
export interface NormalizerOptions<C extends Record<string, AnyCollection>> {
  /** A collection for each type of entity, all of one client. An object of any other type is no entity. */
  collections: C
  /** Called with each plain object. Default: its `__typename` or `type`, and its `id`. */
  identify?: Identify
  /** How long an entity stays that was written, but that no query has held. Default 5 minutes. */
  gcTime?: number
  /** Takes the errors that have no caller to be thrown to. Default `console.error`. */
  onError?(error: unknown): void
}

/** Keeps each entity once, in its collection, for every cached query that holds it. Methods work when destructured. */
export interface Normalizer<C extends Record<string, AnyCollection> = Record<string, AnyCollection>> {
  /** Merges every entity in a response or an event into its collection. */
  write(data: unknown, options?: ChangeOptions): void
  /** The entity, with the entities that it refers to in place. The same object until one of them changes. */
  get<T extends keyof C & string>(type: T, key: Key): ReturnType<C[T]['get']>
  /** Shows partial entities at once, and sends nothing. */
  optimistic(data: unknown, options?: ChangeOptions): OptimisticChange
}

const graphs = /* @__PURE__ */ new WeakMap<object, Graph>()

export function graphOf(normalizer: object): Graph {
  const graph = graphs.get(normalizer)
  if (!graph) throw new SanguineError('The first argument must be a normalizer, from createNormalizer().')
  return graph
}

function createGraph(options: NormalizerOptions<Record<string, AnyCollection>>): Graph {
  const { identify, gcTime = DEFAULT_GC_MS, onError } = options ?? {}
  const collections = (options?.collections ?? {}) as Record<string, Collection<Row>>
  const all = Object.values(collections)
  const need = (met: unknown, what: string): void => {
    if (!met) throw new SanguineError(`createNormalizer: ${what}.`)
  }
  need(all.length, 'it needs a collection for each type of entity, such as { collections: { user: users } }')
  for (const [type, collection] of Object.entries(collections)) {
    need(
      typeof collection?.receive === 'function',
      `"${type}" is no collection. Call client.collection(config)`,
    )
    need(collection.client === all[0]!.client, `"${type}" is of another client than the other collections`)
    need(
      all.indexOf(collection) === all.lastIndexOf(collection),
      `"${type}" shares its collection with another type. Have identify give both the same type`,
    )
  }
  need(identify === undefined || typeof identify === 'function', 'identify must be a function')
  need(typeof gcTime === 'number' && gcTime >= 0, 'gcTime must be 0 or more')
  const report = (error: unknown): void => (onError ?? console.error)(error)
  return new Graph(all[0]!.client, new Entities(collections, identify), gcTime, report)
}

/**
 * Makes collections the one copy of the entities in a query cache.
 *
 * @example
 * const normalizer = createNormalizer({ collections: { user: users, book: books } })
 * socket.onmessage = ({ data }) => normalizer.write(JSON.parse(data))
 */
export function createNormalizer<C extends Record<string, AnyCollection>>(
  options: NormalizerOptions<C>,
): Normalizer<C> {
  const graph = createGraph(options)
  const { entities } = graph
  const openChanges = new OpenChanges(graph)
  const resolved = new WeakMap<Row, unknown>()

  function get(type: string, key: Key): unknown {
    const kind = entities.kinds.get(type)
    if (!kind) {
      const types = [...entities.kinds.keys()].join(', ')
      throw new SanguineError(`Normalizer: there is no collection for "${type}". The types are: ${types}.`)
    }
    const entity = kind.entities.get(key)
    const row = entity ? rowOf(current(entity)) : kind.collection.get(key)
    if (!row) return undefined
    const result = render(entities, row, Infinity, resolved.get(row))
    resolved.set(row, result)
    return result
  }

  const normalizer: Normalizer<C> = {
    write: (data, changeOptions) =>
      graph.batch(() => {
        const { facts, removed, roots, lists } = readChange(graph, data, changeOptions)
        graph.write(facts, removed)
        joinLists(graph, lists, roots)
      }),
    get: get as Normalizer<C>['get'],
    optimistic: (data, changeOptions) => openChanges.add(data, changeOptions),
  }
  graphs.set(normalizer, graph)
  return normalizer
}
