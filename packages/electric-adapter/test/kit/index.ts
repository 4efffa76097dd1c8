import { MemoryStore, type ClientOptions, type CollectionConfig } from '@sanguine/optimistic'
import { createTestClient } from '@sanguine/optimistic/testing'
import { expect, onTestFinished } from 'vitest'
import { createElectricSync, type ShapeOptions } from '../../src/index.js'
import { listen, type Handler } from './listen.js'
import { electricKey, ShapeLog, type WireMessage, type WireSchema } from './shape-log.js'

export { setTimeout as sleep } from 'node:timers/promises'

type Values = Record<string, string | number | null>

export const QUICK_BACKOFF = { initialDelay: 5, maxDelay: 20, multiplier: 2 }
export const UP_TO_DATE = { headers: { control: 'up-to-date', global_last_seen_lsn: '9000' } }
const PLANTS: WireSchema = {
  id: { type: 'int4', pk_index: 0, not_null: true },
  name: { type: 'text', not_null: true },
  height: { type: 'int4' },
}
export const FIG = { id: 1, name: 'fig', height: 10 }
export const KALE = { id: 2, name: 'kale', height: 20 }
export const LEEK = { id: 3, name: 'leek', height: 30 }

export const eventually = <T>(read: () => T) => expect.poll(read, { interval: 2 })

/** A message of the log, or of a snapshot if it has no txid. */
export function change(operation: string, values: Values, txid?: number, headers = {}): WireMessage {
  const value = Object.fromEntries(
    Object.entries(values).map(([name, v]) => [name, v === null ? v : String(v)]),
  )
  const key = electricKey('plants', [value.tenant, Object.values(value)[0]])
  return { key, value, headers: { operation, ...(txid && { txids: [txid], lsn: '5100' }), ...headers } }
}

export function snapshotEnd(xmin: number | bigint, xmax = xmin, running: (number | bigint)[] = []) {
  return {
    headers: { control: 'snapshot-end', xmin: `${xmin}`, xmax: `${xmax}`, xip_list: running.map(String) },
  }
}

export const snapshot = (rows: Values[], end = snapshotEnd(900)) => [
  ...rows.map((row) => change('insert', row)),
  end,
]

/** A shape whose log the test writes by hand. */
export async function scriptedShape(first: WireMessage[] = snapshot([FIG, KALE]), schema = PLANTS) {
  const server = await listen((query, response, request) =>
    shape.intercept?.(query, response, request) ? undefined : shape.log.answer(query, response),
  )
  onTestFinished(server.close)
  const shape = {
    ...server,
    log: new ShapeLog(schema, [first]),
    /** Returns something truthy if it has taken the request. */
    intercept: undefined as Handler | undefined,
    send: (...messages: WireMessage[]) => shape.log.append(messages),
    rotate(...chunks: WireMessage[][]) {
      shape.log.expire()
      shape.log = new ShapeLog(schema, chunks)
    },
    /** Takes one request. If a long poll is open, it is answered first, so the request is a live one. */
    next(handler: Handler) {
      shape.intercept = (...args) => {
        shape.intercept = undefined
        handler(...args)
        return true
      }
      if (server.open.size) shape.send()
    },
    /** Resolves once the client has taken all of the log, and asks for more. */
    polling: () =>
      eventually(() =>
        [...server.open].some((q) => q.has('live') && q.get('offset') === shape.log.offset),
      ).toBe(true),
    starts: () => server.requests.filter((query) => query.get('offset') === '-1').length,
  }
  return shape
}

/** A client that is disposed with the test, which fails if the client reported an error that no `onError` took. */
export function testClient(options: ClientOptions = {}) {
  const client = createTestClient(options)
  onTestFinished(async () => {
    await client.dispose()
    if (!options.onError) expect(client.errors).toEqual([])
  })
  return client
}

export interface Setup extends Partial<CollectionConfig<any>> {
  shape?: Partial<ShapeOptions>
  txidTimeoutMs?: number
  client?: ReturnType<typeof testClient>
}

/** A collection on the shape. Unless a test says otherwise, no write completes by timing out. */
export function follow({ url }: { url: string }, setup: Setup = {}) {
  const { shape, txidTimeoutMs = Infinity, client = testClient(), ...config } = setup
  const sync = createElectricSync<any>({ url, backoffOptions: QUICK_BACKOFF, ...shape }, { txidTimeoutMs })
  const plants = client.collection<any>({ id: 'plants', sync, ...config })
  /** The rows at each notification that changed any. */
  const shown: (readonly any[])[] = []
  const unsubscribe = plants.subscribe((changes) => changes.length && shown.push(plants.data))
  return { plants, sync, client, shown, unsubscribe }
}

export async function loaded(...args: Parameters<typeof follow>) {
  const followed = follow(...args)
  await followed.plants.preload()
  return followed
}

/** One browser profile. Each call is a page load, which ends the page before it. */
export function profile(server: { url: string }, base: Setup = {}) {
  const storage = { name: crypto.randomUUID(), store: new MemoryStore() }
  let client: Setup['client']
  return async (setup: Setup = {}) => {
    await client?.dispose()
    client = testClient(storage)
    return loaded(server, { cache: { version: 1 }, client, ...base, ...setup })
  }
}

/** A `mutationFn` whose answers are these, in turn. */
export const answering = (...results: unknown[]) => ({ persist: async () => results.shift() })

export function deferred<T = void>() {
  let resolve!: (value: T) => void
  const promise = new Promise<T>((done) => (resolve = done))
  return { promise, resolve }
}
