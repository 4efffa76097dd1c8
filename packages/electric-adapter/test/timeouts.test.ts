// A write that never echoes completes after txidTimeoutMs, but only time on a caught-up stream counts.
import { beforeEach, expect, onTestFinished, test, vi } from 'vitest'
import {
  answering,
  change,
  deferred,
  eventually,
  FIG,
  follow,
  loaded,
  scriptedShape,
  sleep,
  type Setup,
} from './kit/index.js'
import { sendJson } from './kit/shape-log.js'

const TIMEOUT_MS = 40
const setup = (more?: Setup) => ({ txidTimeoutMs: TIMEOUT_MS, mutationFn: answering({ txid: 901 }), ...more })

// Registered first, so that it runs after the clients have stopped.
beforeEach(() => onTestFinished(() => void vi.unstubAllGlobals()))

/** Makes a write, and sees it still waiting well after the timeout. */
async function outlastTimeout({ plants }: ReturnType<typeof follow>) {
  const write = plants.insert({ id: 3, name: 'mine' })
  await write.persisted
  await sleep(3 * TIMEOUT_MS)
  expect([write.waitingFor, plants.get(3)?.name]).toEqual(['sync', 'mine'])
  return write
}

function stubDocument(hidden: boolean) {
  const document = Object.assign(new EventTarget(), { hidden })
  vi.stubGlobal('document', document)
  return (hidden: boolean) => Object.assign(document, { hidden }).dispatchEvent(new Event('visibilitychange'))
}

test('a write whose echo never comes completes, and is not reported', async () => {
  const { plants } = await loaded(await scriptedShape(), setup())
  await plants.update(1, (draft) => (draft.name = 'mine')).completed

  expect([plants.get(1), plants.statusOf(1)]).toEqual([FIG, 'synced'])
})

test('a write whose echo has lost its txid to compaction completes, and never shows the old value', async () => {
  const shape = await scriptedShape()
  const response = deferred<unknown>()
  const { plants, shown } = await loaded(shape, setup({ mutationFn: { persist: () => response.promise } }))
  const write = plants.update(1, (draft) => (draft.name = 'mine'))
  shape.send(change('update', { id: 1, name: 'MINE' }))
  await shape.polling()
  response.resolve({ txid: 901 })

  await write.completed
  expect(shown.map(([first]) => first.name)).toEqual(['fig', 'mine', 'MINE'])
})

test("other people's writes do not put the timeout off", async () => {
  const shape = await scriptedShape()
  const { plants } = await loaded(shape, setup())
  let txid = 1000
  const unsubscribe = plants.subscribe(() => shape.send(change('update', { id: 2, height: txid }, txid++)))

  await plants.delete(1).completed
  unsubscribe()
  expect(txid).toBeGreaterThan(1000)
})

test('time before the first load does not count', async () => {
  const shape = await scriptedShape()
  const held = deferred()
  shape.intercept = (query, response) => held.promise.then(() => shape.log.answer(query, response))
  const write = await outlastTimeout(follow(shape, setup()))

  held.resolve()
  await write.completed
})

test.for(['cut', '503'])('time out of reach (%s) is no error and does not count', async (outage) => {
  const shape = await scriptedShape()
  const onFailedAttempt = vi.fn()
  const backoffOptions = { initialDelay: 5, maxDelay: 20, multiplier: 2, onFailedAttempt }
  const followed = await loaded(shape, setup({ shape: { backoffOptions } }))
  await shape.polling()
  shape.intercept = (_, response) =>
    outage === 'cut' ? response.destroy() : (sendJson(response, 503, {}), true)
  shape.cutConnections()
  await eventually(() => onFailedAttempt).toHaveBeenCalled()
  const write = await outlastTimeout(followed)
  expect(followed.plants.status).toBe('ready')

  // The server has nothing to say, so a long poll would not show that it is back.
  shape.intercept = undefined
  await write.completed
  expect(shape.starts()).toBe(1)
})

test("the browser's offline event stops the clock, and its online event reconnects at once", async () => {
  const window = new EventTarget()
  vi.stubGlobal('addEventListener', window.addEventListener.bind(window))
  const shape = await scriptedShape()
  const followed = await loaded(shape, setup())
  await shape.polling()
  window.dispatchEvent(new Event('offline'))
  const write = await outlastTimeout(followed)

  window.dispatchEvent(new Event('online'))
  await write.completed
})

test('time in a hidden tab does not count, nor the catching up after it', async () => {
  const setHidden = stubDocument(false)
  const shape = await scriptedShape()
  const followed = await loaded(shape, setup())
  await shape.polling()
  setHidden(true)
  const write = await outlastTimeout(followed)
  const awaited = followed.sync.awaitTxid(901)
  expect(shape.open.size).toBe(0)

  const held = deferred()
  shape.intercept = (query, response) => held.promise.then(() => shape.log.answer(query, response))
  shape.send(change('insert', { id: 3, name: 'MINE' }, 901))
  setHidden(false)
  await sleep(3 * TIMEOUT_MS)
  expect(write.waitingFor).toBe('sync')

  held.resolve()
  await Promise.all([write.completed, awaited])
  expect(followed.plants.get(3).name).toBe('MINE')
})

test('a collection that starts in a hidden tab loads when the tab is shown', async () => {
  const setHidden = stubDocument(true)
  const shape = await scriptedShape()
  const write = await outlastTimeout(follow(shape, setup()))
  expect(shape.requests).toEqual([])

  setHidden(false)
  await write.completed
})

test('runtimeVisibility can keep a hidden tab syncing', async () => {
  stubDocument(true)
  const runtimeVisibility = { subscribe: () => () => {} }
  const { plants } = await loaded(await scriptedShape(), { shape: { runtimeVisibility } })

  expect(plants.size).toBe(2)
})

test('time on a stream that has failed does not count', async () => {
  const shape = await scriptedShape()
  const followed = await loaded(shape, setup())
  await shape.polling()
  shape.next((_, response) => sendJson(response, 403, {}))
  await eventually(() => followed.plants.status).toBe('error')
  const write = await outlastTimeout(followed)
  await expect(followed.sync.awaitTxid(901)).rejects.toThrow(/did not arrive/)

  await followed.plants.preload()
  await write.completed
})

test('with subscribe: false no echo can come, so the values linger', async () => {
  const shape = await scriptedShape()
  const { plants } = await loaded(shape, setup({ shape: { subscribe: false } }))
  await plants.update(1, (draft) => (draft.name = 'mine')).completed
  await sleep(3 * TIMEOUT_MS)

  expect([plants.get(1).name, shape.open.size]).toEqual(['mine', 0])
})
