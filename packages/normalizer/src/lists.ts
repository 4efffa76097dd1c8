import { SanguineError } from '@sanguine/optimistic'
import type { Entities } from './entities.js'
import { getField, isPlain, type Row } from './values.js'

/** Names a list in a cached query. */
export interface ListTarget {
  /** TanStack Query's whole query key, or RTK Query's `[endpointName, arg]`. */
  queryKey: readonly unknown[]
  /** The fields that lead to the list, from the data or from a page. Default: the only array there. */
  path?: readonly string[]
  /** Default `'end'`. In an infinite query, the start of the first page or the end of the last. */
  position?: 'start' | 'end'
}

/** Entities that a write has added to a list. It is replayed over the list until a later fetch has landed. */
export interface Join {
  readonly target: ListTarget
  references: Row[]
  readonly outcome: { readonly state: 'pending' | 'persisting' | 'completed' | 'failed' }
}

/** The data of an infinite query, in both libraries. */
export type Pages = Row & { pages: unknown[] }

export function isPages(data: unknown): data is Pages {
  return isPlain(data) && Array.isArray(data.pages) && Array.isArray(data.pageParams)
}

export function isPending({ outcome }: Join): boolean {
  return outcome.state === 'pending' || outcome.state === 'persisting'
}

export function checkLists(lists: unknown = []): readonly ListTarget[] {
  const isTarget = (list: Partial<ListTarget> | undefined): boolean =>
    Array.isArray(list?.queryKey) &&
    Array.isArray(list.path ?? []) &&
    ['start', 'end'].includes(list.position ?? 'end')
  if (Array.isArray(lists) && lists.every(isTarget)) return lists as ListTarget[]
  throw new SanguineError(
    `Normalizer: lists must be like [{ queryKey: ['books'], path: ['items'], position: 'start' }].`,
  )
}

function pathTo(data: unknown, { queryKey, path }: ListTarget, entities: Entities): readonly string[] {
  const arrays = isPlain(data) ? Object.keys(data).filter((field) => Array.isArray(data[field])) : []
  const fields = path ?? (arrays.length === 1 ? arrays : [])
  const subject = `Normalizer: the query "${String(queryKey[0])}"`
  let value = data
  for (const field of fields) {
    if (entities.locate(value)) {
      throw new SanguineError(`${subject} has its list inside an entity. Write that entity's field instead.`)
    }
    value = getField(value, field)
  }
  if (Array.isArray(value)) return fields
  throw new SanguineError(
    `${subject} has no single list ${path ? `at ${path.join('.')}` : 'in it'}. Give its path.`,
  )
}

function replaceAt(data: unknown, [field, ...rest]: readonly string[], list: unknown[]): unknown {
  return field === undefined
    ? list
    : { ...(data as Row), [field]: replaceAt(getField(data, field), rest, list) }
}

/** The data with those of the join's entities that its list lacks. */
export function applyJoin(data: unknown, { target, references }: Join, entities: Entities): unknown {
  const pages = isPages(data) ? data.pages : [data]
  const paths = pages.map((page) => pathTo(page, target, entities))
  const lists = pages.map((page, index) => paths[index]!.reduce(getField, page) as unknown[])
  const present = new Set(lists.flat().map((item) => entities.findCurrent(item)))
  present.delete(undefined)
  const added = references
    .map((each) => entities.latest(each))
    .filter((reference) => !present.has(entities.findCurrent(reference)))
  if (!added.length || !pages.length) return data

  const isAtStart = target.position === 'start'
  const at = isAtStart ? 0 : pages.length - 1
  const list = isAtStart ? [...added, ...lists[at]!] : [...lists[at]!, ...added]
  const page = replaceAt(pages[at], paths[at]!, list)
  return isPages(data) ? { ...data, pages: pages.with(at, page) } : page
}
