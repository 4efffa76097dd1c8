import type { Collection } from '../collection/collection.js'
import type { Source } from '../collection/source.js'
import { ownersOf } from './owners-of.js'

/** How far one collection has come. */
export interface Load {
  readonly collection: Collection
  /** It has rows to show, if only none. Unlike `status`, this stays true through a later error and its retry. */
  readonly isLoaded: boolean
}

/**
 * For the authors of UI bindings: what a source waits for. A collection has one load, and a live query one for
 * each collection under it. They stay current, and reading them starts nothing.
 */
export function loadsOf(source: Source<unknown>): Load[] {
  return ownersOf(source, 'loadsOf').map(({ collection, table }) => ({
    collection: collection as Collection,
    get isLoaded() {
      return table.isLoaded
    },
  }))
}
