import 'fake-indexeddb/auto'
import {
  createClient,
  MemoryStore,
  type Client,
  type ClientOptions,
  type CollectionConfig,
  type Key,
  type Transaction,
  type WriteOptions,
} from '@sanguine/optimistic'
import { createTestClient, type TestClient } from '@sanguine/optimistic/testing'
import { afterEach, expect, vi } from 'vitest'
import { manualServer } from './server.js'
import { manualSource, type Row } from './source.js'
import { flush, runOut } from './time.js'
import { watch } from './watch.js'

export { httpError, manualServer, networkError } from './server.js'
export { inserts, manualSource, type Row } from './source.js'
export { advance, flush, peek } from './time.js'
export { watch } from './watch.js'

export const SETTLE_MS = 1000
/** Longer than any backoff. */
export const BACKOFF_MS = 31_000
export const STORES = ['MemoryStore', 'IndexedDB'] as const

export type { ClientOptions }

const checks: (() => void)[] = []
const disposals: (() => Promise<void>)[] = []

afterEach(async () => {
  try {
    for (const check of checks.splice(0)) check()
  } finally {
    await runOut(Promise.all(disposals.splice(0).map((dispose) => dispose())))
  }
})

/** One browser profile. Clients that are given the same one are tabs, or reloads of a tab. */
export function profile(store: (typeof STORES)[number] = 'MemoryStore') {
  return { name: crypto.randomUUID(), store: store === 'MemoryStore' ? new MemoryStore() : undefined }
}

/** A client that collects what it reports, and is disposed after the test. */
export function openClient(options: ClientOptions = {}) {
  // A name without a store asks for the platform's own, and a test that names onError for no collecting.
  const given = { ...(options.name === undefined ? profile() : { store: undefined }), ...options }
  const client: Client = 'onError' in options ? createClient(given) : createTestClient(given)
  const { errors = [] } = client as Partial<TestClient>
  disposals.push(() => client.dispose())
  return { client, errors }
}

export interface SetupOptions {
  /** The source's first commit. With null the collection stays loading. */
  rows?: Row[] | null
  client?: ClientOptions
  config?: Partial<CollectionConfig<Row>>
  server?: ReturnType<typeof manualServer>
  perOperation?: boolean
  /** Gives the mutationFn an `awaitSync`, which the test answers through `syncs`. */
  awaitSync?: boolean
}

/**
 * A client with the collection 'todos', which starts as `{ id: 1, a: 0, b: 0 }`.
 * After the test, its events must add up to its state.
 */
export async function setup(options: SetupOptions = {}) {
  const { client, errors } = openClient(options.client)
  const { rows = [row(1)], server = manualServer() } = options
  const source = manualSource(rows)
  const syncs = manualServer()
  const mutationFn = {
    ...(options.perOperation ? server.perOperation : { persist: server.persist }),
    ...(options.awaitSync && { awaitSync: syncs.persist }),
  }
  const todos = client.collection<Row>({ id: 'todos', sync: source, mutationFn, ...options.config })
  const seen = watch(todos)
  await flush()
  seen.forget()
  checks.push(() => {
    expect(seen.misfits).toEqual([])
    expect(seen.mirror).toEqual(todos.state)
  })

  return {
    client,
    errors,
    server,
    source,
    syncs,
    mutationFn,
    todos,
    seen,
    edit: (target: Key | Row, fields: Row, writeOptions: WriteOptions = {}) =>
      todos.update(target, writeOptions, (draft) => void Object.assign(draft, fields)),
    /** A further collection on the same client, by default with the same mutationFn. */
    add(id: string, initial: Row[] | null = [], config: Partial<CollectionConfig<Row>> = {}) {
      const sync = manualSource(initial)
      const collection = client.collection<Row>({ id, sync, mutationFn, ...config })
      return { collection, source: sync, seen: watch(collection) }
    },
  }
}

export const row = (id: Key, fields: Row = {}): Row => ({ id, a: 0, b: 0, ...fields })

export const ids = (items: readonly (Row | Transaction)[]) => items.map((item) => item.id)

/** The error that a call throws. */
export function thrownBy(call: () => unknown) {
  try {
    call()
  } catch (error) {
    return error as Error & Row
  }
  throw new Error('The call did not throw')
}

/** Stands in for the browser's connectivity. Call it before creating a client. */
export function stubNetwork(onLine: boolean) {
  const navigator = { onLine }
  const events = new EventTarget()
  vi.stubGlobal('navigator', navigator)
  vi.stubGlobal('addEventListener', events.addEventListener.bind(events))
  vi.stubGlobal('removeEventListener', events.removeEventListener.bind(events))
  return (online: boolean) => {
    navigator.onLine = online
    events.dispatchEvent(new Event(online ? 'online' : 'offline'))
  }
}
