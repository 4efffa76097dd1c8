import { createClient, type Client } from '../client/client.js'
import { runtimeOf } from '../client/runtime-of.js'
import { isCollection, type Collection } from '../collection/collection.js'
import type { CollectionConfig } from '../collection/config.js'
import type { ClientOptions } from '../context.js'
import { forgetHydration } from '../hydration/hydrate.js'
import { randomId } from '../keys.js'
import { MemoryStore } from '../storage/memory-store.js'
import type { ActionConfig } from '../transactions/handlers.js'
import { StandIns, type StandInOptions } from './stand-ins.js'

/** The options of a client, and what stands in for the app's adapters and handlers. */
export interface TestClientOptions extends ClientOptions, StandInOptions {}

/** A client that shares nothing with other tests. */
export interface TestClient extends Client {
  /** What it has reported, oldest first, in place of `console.error`. An `onError` is still called. */
  readonly errors: unknown[]
}

/** A client as the app made it, which each test starts from. */
const untouched = new WeakMap<Client, Pick<Client, 'collection' | 'action'> & { options?: ClientOptions }>()

/**
 * A client with a `MemoryStore` of its own. Several that are given one `store` are tabs of one browser.
 * Dispose it after the test.
 *
 * @example
 * const client = createTestClient({ sources: { todos: createTestSource([]) }, server: createTestServer() })
 */
export function createTestClient(options: TestClientOptions = {}): TestClient {
  const errors: unknown[] = []
  return equip(createClient(isolated(options, errors)), new StandIns(options), errors)
}

/**
 * Makes a test client of one that the app has created, such as the default client. Its collections and actions
 * stay the same objects, and start empty. Call it before each test.
 *
 * @example
 * const client = isolateClient(getDefaultClient(), { sources: { todos: source }, server })
 */
export function isolateClient(client: Client, options: TestClientOptions = {}): TestClient {
  const runtime = runtimeOf(client, 'isolateClient')
  const own = original(client)
  own.options ??= runtime.options
  const standIns = new StandIns(options)
  // All are rewritten before any is changed, as one may lack a source.
  const collections = [...runtime.registry.collections.values()].map((owner) => {
    const { adapter } = owner.feed
    const config = standIns.collection(owner.config)
    return { owner, config, sync: adapter && (config.sync ?? standIns.source(config.id, adapter)) }
  })
  // First, so that what the last test left open reaches neither the new server nor the new sources.
  void client.dispose()
  for (const { owner, config, sync } of collections) {
    // No app may change a collection's adapter. Here the restart below makes it safe.
    Object.assign(owner.feed, { adapter: sync })
    Object.assign(owner.collection, { sync })
    owner.configure(config)
  }
  for (const config of [...runtime.engine.actions.values()]) own.action(standIns.action(config))

  const errors: unknown[] = []
  // The options of the last test must not last.
  const unset = Object.fromEntries(Object.keys(runtime.options).map((option) => [option, undefined]))
  const { name: _name, store: _store, ...kept } = own.options
  const equipped = equip(client, standIns, errors)
  forgetHydration(client)
  runtime.configure({ ...unset, ...isolated({ ...kept, ...options }, errors) })
  return equipped
}

function isolated(options: TestClientOptions, errors: unknown[]): ClientOptions {
  const { sources, server, onError, ...rest } = options
  return {
    // Clients that are given one store are meant to meet in it.
    ...(!rest.store && { name: `test-${randomId()}`, store: new MemoryStore() }),
    ...rest,
    onError(...report) {
      errors.push(report[0])
      onError?.(...report)
    },
  }
}

function original(client: Client): NonNullable<ReturnType<typeof untouched.get>> {
  if (!untouched.has(client)) untouched.set(client, { collection: client.collection, action: client.action })
  return untouched.get(client)!
}

/** Changes the object itself, as that is the one that collections and actions hand to the app. */
function equip(client: Client, standIns: StandIns, errors: unknown[]): TestClient {
  const own = original(client)
  return Object.assign(client, {
    errors,
    collection: (given: CollectionConfig | Collection) =>
      isCollection(given) ? given : own.collection(given && standIns.collection(given)),
    action: (config: ActionConfig<unknown>) => own.action(config && standIns.action(config)),
  })
}
