import type { CollectionConfig } from '../collection/config.js'
import type { SyncConfig } from '../collection/sync.js'
import type { Row } from '../drafts/values.js'
import { SanguineError, where } from '../errors.js'
import type { ActionConfig, MutationFn } from '../transactions/handlers.js'
import type { TestServer } from './server.js'

/** What takes the place of the app's own adapters and handlers. */
export interface StandInOptions {
  /** By collection id. If given, every collection with a `sync` needs one, so that none reaches the network. */
  sources?: Readonly<Record<string, { sync(params: never): unknown }>>
  /** Gets the requests of every `mutationFn` and action. Their own `awaitSync` is left out. */
  server?: Pick<TestServer<never>, 'persist' | 'perOperation'>
}

/** The app's config behind each one that has been rewritten, for the next test. */
const originals = new WeakMap<object, object>()

function rewrite<C extends object>(given: C, changes: (original: C) => Partial<C>): C {
  const original = (originals.get(given) as C | undefined) ?? given
  const rewritten = { ...original, ...changes(original) }
  originals.set(rewritten, original)
  return rewritten
}

/** Rewrites the app's configs, so that they talk to the test's sources and server. */
export class StandIns {
  /** Collections that shared a `mutationFn` must still do so, for `transact`. */
  #mutationFns = new WeakMap<object, MutationFn<Row>>()
  #options: StandInOptions

  constructor(options: StandInOptions) {
    this.#options = options
  }

  collection(config: CollectionConfig): CollectionConfig {
    return rewrite(config, ({ id, sync, mutationFn }) => ({
      sync: sync && this.source(id, sync),
      mutationFn: mutationFn && this.#mutationFn(mutationFn),
    }))
  }

  action(config: ActionConfig<unknown>): ActionConfig<unknown> {
    const { server } = this.#options
    return rewrite(config, ({ persist }) =>
      server && typeof persist === 'function' ? { persist: server.persist, awaitSync: undefined } : {},
    )
  }

  source(id: string, own: SyncConfig<Row>): SyncConfig<Row> {
    const { sources } = this.#options
    if (!sources) return own
    if (Object.hasOwn(sources, id)) return sources[id] as SyncConfig<Row>
    throw new SanguineError(
      `${where(id)} has no test source. Add createTestSource([]) to sources, under its id.`,
    )
  }

  #mutationFn(own: MutationFn<Row>): MutationFn<Row> {
    const { server } = this.#options
    // What is no object is left for the client to refuse.
    if (!server || typeof own !== 'object') return own
    const { persist, perOperation } = server as TestServer<Row>
    const standIn =
      this.#mutationFns.get(own) ??
      ('persist' in own
        ? { persist }
        : {
            insert: own.insert && perOperation.insert,
            update: own.update && perOperation.update,
            delete: own.delete && perOperation.delete,
          })
    this.#mutationFns.set(own, standIn)
    return standIn
  }
}
