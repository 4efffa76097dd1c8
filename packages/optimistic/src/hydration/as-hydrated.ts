import type { Client } from '../client/client.js'
import type { Source } from '../collection/source.js'

/** Filled by `hydrate`. So an app that never calls it ships no more of hydration than this file. */
export const hydrations = new WeakMap<Client, { viewOf<S extends Source<unknown>>(source: S): S }>()

/**
 * For the authors of UI bindings: a collection or a live query as the server rendered it, for the render that
 * must match the HTML. It shows the dehydrated rows alone until it is subscribed to, and from then on all that
 * `source` does. Writes always reach `source`. Gives `source` itself if that would show the same, and
 * `undefined` if its client was not hydrated.
 */
export function asHydrated<S extends Source<unknown> & { client: Client }>(source: S): S | undefined {
  return hydrations.get(source.client)?.viewOf(source)
}
