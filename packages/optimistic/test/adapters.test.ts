import type { AwaitSyncContext } from '@sanguine/optimistic'
import { describe, expect, test, vi } from 'vitest'
import {
  advance,
  flush,
  manualServer,
  manualSource,
  openClient,
  profile,
  row,
  setup,
  type Row,
} from './kit/index.js'

// What the core offers to those who write adapters.

describe('whileInUse', () => {
  function polled() {
    const log: string[] = []
    const [source, server] = [manualSource(), manualServer()]
    const todos = openClient().client.collection<Row>({
      id: 'todos',
      gcTime: 1000,
      mutationFn: { persist: server.persist },
      sync: {
        sync(params) {
          source.sync(params)
          params.whileInUse(() => (log.push('start'), () => log.push('stop')))
        },
      },
    })
    return { log, source, server, todos }
  }

  test('L2: it follows listeners, while the sync itself runs on', async () => {
    const { log, source, todos } = polled()
    const leave = [todos.subscribe(() => {}), todos.subscribeRow(1, () => {})]
    leave[0]?.()
    expect(log).toEqual(['start'])
    leave[1]?.()
    await advance(500)
    todos.subscribe(() => {})
    expect([log, source.runs.length]).toEqual([['start', 'stop', 'start'], 1])
  })

  test('L2: a preload and an open transaction are uses too', async () => {
    const { log, source, server, todos } = polled()
    const loading = todos.preload()
    expect(log).toEqual(['start'])
    source.insert(row(1))
    await loading
    expect(log).toEqual(['start', 'stop'])
    todos.delete(1)
    await flush()
    expect(log).toHaveLength(3)
    await server.accept()
    expect(log).toEqual(['start', 'stop', 'start', 'stop'])
  })

  test('it ends with the client', async () => {
    const { log, todos } = polled()
    todos.subscribe(() => {})
    await todos.client.dispose()
    expect(log).toEqual(['start', 'stop'])
  })
})

test('L3: collection.sync is the adapter that runs, whatever later configs say', async () => {
  const { client, source, todos } = await setup()
  client.collection<Row>({ id: 'todos', sync: manualSource() })
  expect(todos.sync).toBe(source)
})

test.each([
  [undefined, 'a'],
  ['id', 5],
])('K1: keyBy names the key unless the config does (key: %s)', async (key, expected) => {
  const { source, todos } = await setup({ rows: null, config: { key } })
  source.params().keyBy(['code'])
  todos.insert({ code: 'a', id: 5 })
  source.insert({ code: 'a', id: 5 })
  expect([...todos.state.keys()]).toEqual([expected])
})

test("A2, V8: the source's awaitSync is asked for each run, with that run's result", async () => {
  const [source, syncs] = [manualSource([row(1)]), manualServer()]
  const awaitSync = vi.fn((context: AwaitSyncContext) => syncs.persist(context))
  const sync = { ...source, awaitSync }
  const { client, todos, edit, server } = await setup({ perOperation: true, config: { sync } })
  const transaction = client.transact(() => {
    todos.insert(row(2))
    edit(1, { a: 1 })
  })
  await server.accept('inserted')
  await server.accept('updated')
  expect(syncs.requests.map(({ persistResult }) => persistResult)).toEqual(['inserted', 'updated'])
  expect(awaitSync.mock.calls.map(([{ mutations }]) => mutations)).toMatchObject([[{ key: 2 }], [{ key: 1 }]])
  source.update(1, { a: 1 })
  syncs.request(1).resolve()
  await flush()
  expect([transaction.state, todos.get(2)]).toEqual(['persisting', row(2)])
})

test('S6: a write that waits for commit() is cancelled at once, in one notification with a receive', async () => {
  const { client, todos, edit, seen } = await setup()
  const held = edit(1, { a: 1 }, { delayMs: Infinity })
  await flush()
  seen.forget()
  client.transact(() => {
    todos.receive([{ type: 'update', key: 1, value: { a: 2 } }])
    void held.cancel()
  })
  expect([held.state, seen.frames]).toEqual(['failed', [[row(1, { a: 2 })]]])
})

test('O1, S7: saved is one promise, until another write joins', async () => {
  const { edit } = await setup({ client: profile('IndexedDB') })
  const transaction = edit(1, { a: 1 }, { debounceMs: 100 })
  const first = transaction.saved
  expect(await first).toBe(true)
  expect(transaction.saved).toBe(first)
  edit(1, { a: 2 }, { debounceMs: 100 })
  expect(transaction.saved).not.toBe(first)
  expect(await transaction.saved).toBe(true)
})
