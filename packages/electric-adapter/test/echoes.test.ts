import { SyncError } from '@sanguine/optimistic'
import { describe, expect, test } from 'vitest'
import { createElectricSync } from '../src/index.js'
import {
  answering,
  change,
  deferred,
  eventually,
  FIG,
  follow,
  KALE,
  loaded,
  profile,
  scriptedShape,
  sleep,
  snapshot,
  snapshotEnd,
  testClient,
} from './kit/index.js'

const EPOCH = 2n ** 32n
const rename = (draft: any) => (draft.name = 'mine')
/** The server changes what it is given, so a test can see whose value shows. */
const echo = (txid: number) => change('update', { id: 1, name: 'MINE' }, txid)
const names = (shown: (readonly any[])[]) => shown.map(([first]) => first.name)

test('A2: the values give way in the task of the commit that holds the txid, and not at first sight of it', async () => {
  const shape = await scriptedShape()
  const { plants, shown } = await loaded(shape, { mutationFn: answering({ txid: '902' }) })
  const write = plants.update(1, rename)
  await write.persisted
  shape.send(change('update', { id: 1, name: 'theirs' }, 901))
  shape.log.append([echo(902)], { isPartial: true })
  await shape.polling()
  expect([plants.get(1).name, write.waitingFor]).toEqual(['mine', 'sync'])

  // A tick that a microtask asks for runs once the microtasks are done, before any other task.
  const atEndOfTask = deferred<unknown>()
  plants.subscribeRow(2, () => process.nextTick(() => atEndOfTask.resolve([plants.get(1).name, write.state])))
  shape.send(change('update', { id: 2, height: 0 }, 902))

  expect(await atEndOfTask.promise).toEqual(['MINE', 'completed'])
  expect(names(shown)).not.toContain('theirs')
})

test('A1: an echo that beats the response completes the write at once', async () => {
  const shape = await scriptedShape()
  const response = deferred<unknown>()
  const { plants, shown } = await loaded(shape, { mutationFn: { persist: () => response.promise } })
  const write = plants.update(1, rename)
  shape.send(echo(901))
  await shape.polling()
  response.resolve({ txid: 901 })

  await write.completed
  expect(names(shown)).toEqual(['fig', 'mine', 'MINE'])
})

test('a write that is hidden in the snapshot after a reset completes with it', async () => {
  const shape = await scriptedShape()
  const { plants, shown } = await loaded(shape, { mutationFn: answering({ txid: '901' }) })
  const write = plants.update(1, rename)
  await write.persisted
  shape.rotate(snapshot([{ ...FIG, name: 'MINE' }], snapshotEnd(902)))

  await write.completed
  expect(names(shown).slice(1)).not.toContain('fig')
  expect(plants.get(1).name).toBe('MINE')
})

test('one commit may hold more txids than are remembered', async () => {
  const shape = await scriptedShape()
  const { plants, sync } = await loaded(shape, { mutationFn: answering({ txid: 901 }) })
  const write = plants.update(1, rename)
  await write.persisted
  shape.send(...Array.from({ length: 1500 }, (_, at) => echo(901 + at)))

  await write.completed
  await sync.awaitTxid(2400, 0)
  await expect(sync.awaitTxid(902, 0)).rejects.toThrow(SyncError)
})

describe('32-bit wraparound', () => {
  test.for([String(EPOCH + 727n), EPOCH + 727n, Number(EPOCH) + 727, '727'])(
    '%o matches the echo 727',
    async (txid) => {
      const shape = await scriptedShape(snapshot([FIG], snapshotEnd(EPOCH - 5n)))
      const { plants } = await loaded(shape, { mutationFn: answering({ txid }) })
      const write = plants.update(1, rename)
      await write.persisted
      await shape.polling()
      expect(write.state).toBe('persisting')

      shape.send(echo(727))
      await write.completed
    },
  )

  test('a snapshot from just after it holds ids from just before it, and no later ones', async () => {
    const shape = await scriptedShape(snapshot([FIG], snapshotEnd(EPOCH + 3n, EPOCH + 6n, [EPOCH + 4n])))
    const { sync } = await loaded(shape)
    const holds = (txid: bigint) =>
      sync.awaitTxid(txid, 0).then(
        () => true,
        () => false,
      )

    const txids = [EPOCH - 1n, 5n, EPOCH + 5n, 4n, EPOCH + 4n, 6n, 2n * EPOCH + 5n]
    expect(await Promise.all(txids.map(holds))).toEqual([true, true, true, false, false, false, false])
  })
})

describe('O2: a reload between acceptance and completion', () => {
  test.for([{ cache: { version: 1 } }, { cache: undefined }])(
    'keeps the values until the echo, with %o',
    async (setup) => {
      const shape = await scriptedShape()
      const load = profile(shape, setup)
      await (await load({ mutationFn: answering({ txid: '901' }) })).plants.update(1, rename).persisted

      const { plants, client, shown } = await load({ mutationFn: { persist: () => expect.unreachable() } })
      await shape.polling()
      expect(client.transactions.list()).toMatchObject([{ waitingFor: 'sync' }])
      shape.send(echo(901))

      await eventually(() => client.transactions.list()).toEqual([])
      expect([names(shown), plants.statusOf(1)]).toEqual([['mine', 'MINE'], 'synced'])
    },
  )

  test.for([899, 901])('remembers that the cached rows hold txid %i, with no network', async (txid) => {
    const shape = await scriptedShape()
    const load = profile(shape)
    const before = await load({ mutationFn: { persist: () => deferred().promise } })
    await before.plants.update(1, rename).saved
    shape.send(echo(901))
    await shape.polling()
    shape.intercept = () => true

    const { plants, client } = await load({ mutationFn: answering({ txid }) })

    await eventually(() => client.transactions.list()).toEqual([])
    expect(plants.get(1).name).toBe('MINE')
  })
})

test('an action over two shapes, of which only one changes: each gives way by itself', async () => {
  const [changing, still] = [await scriptedShape(), await scriptedShape()]
  const { plants, client } = await loaded(changing)
  const { plants: beds } = await loaded(still, { client, id: 'beds', txidTimeoutMs: 100 })
  still.log.append([], { isPartial: true })
  await still.polling()
  const write = client.action({
    name: 'rename',
    apply: () => [plants, beds].forEach((each) => each.update(1, rename)),
    persist: async () => ({ txid: '901' }),
  })()
  await write.persisted

  changing.send(echo(901))
  await eventually(() => plants.get(1).name).toBe('MINE')
  expect([beds.get(1).name, write.state]).toEqual(['mine', 'persisting'])

  still.send()
  await write.completed
  expect(beds.get(1)).toEqual(FIG)
})

describe('txid: null', () => {
  test('means that nothing changed', async () => {
    const { plants } = await loaded(await scriptedShape(), { mutationFn: answering({ txid: null }) })
    await plants.update(1, rename).completed

    expect(plants.get(1)).toEqual(FIG)
  })

  test("A4: does not take away an earlier write to the row before that one's echo", async () => {
    const shape = await scriptedShape()
    const { plants, shown } = await loaded(shape, {
      mutationFn: answering({ txid: 901 }, { txid: null }, { txid: null }),
    })
    plants.update(1, rename)
    const second = plants.update(1, (draft) => (draft.height = 0))
    await plants.update(2, rename).completed
    shape.send(echo(901))

    await second.completed
    expect(names(shown).slice(1)).not.toContain('fig')
    expect(plants.data).toEqual([{ ...FIG, name: 'MINE' }, KALE])
  })
})

test('A3: with no txid a write completes at once, and its values linger until the echo', async () => {
  const shape = await scriptedShape()
  const { plants, shown } = await loaded(shape, { mutationFn: { update: async () => {} } })
  await plants.update(1, rename).completed
  shape.send(change('update', { id: 1, name: 'mine' }, 901))
  shape.send(change('update', { id: 1, name: 'later' }, 902))

  await eventually(() => names(shown)).toEqual(['fig', 'mine', 'later'])
})

test('a per-operation handler may return the txid', async () => {
  const shape = await scriptedShape()
  const { plants } = await loaded(shape, { mutationFn: { delete: async () => ({ txid: 901 }) } })
  const write = plants.delete(1)
  await write.persisted
  await sleep(20)
  expect(write.waitingFor).toBe('sync')

  shape.send(change('delete', { id: 1 }, 901))
  await write.completed
})

test.for(['abc', '', -1, 1.5, 2 ** 53, [901]])('%o is no txid', async (txid) => {
  const { plants } = await loaded(await scriptedShape(), {
    mutationFn: answering({ txid }),
    onError() {},
    client: testClient({ onError() {} }),
  })

  await expect(plants.update(1, rename).completed).rejects.toMatchObject({
    code: 'SYNC',
    cause: { message: expect.stringContaining('is not a txid') },
  })
})

test('L4: one adapter serves two clients, each of which waits for its own rows', async () => {
  const shape = await scriptedShape()
  const sync = createElectricSync<any>({ url: shape.url }, { txidTimeoutMs: Infinity })
  const config = { id: 'plants', sync, mutationFn: answering({ txid: 901 }) }
  const ahead = testClient().collection(config)
  shape.send(echo(901))
  await ahead.preload()
  await shape.polling()
  const held = deferred()
  shape.intercept = (query, response) => held.promise.then(() => shape.log.answer(query, response))

  const write = testClient().collection(config).insert({ id: 3, name: 'leek' })
  await write.persisted
  await sleep(20)
  expect(write.waitingFor).toBe('sync')
  held.resolve()
  await write.completed
})

describe('awaitTxid', () => {
  test('resolves with the commit, also when called before the load', async () => {
    const shape = await scriptedShape()
    const { plants, sync } = follow(shape)
    const seen = sync.awaitTxid(901).then(() => plants.get(1).name)
    shape.send(echo(901))

    expect(await seen).toBe('MINE')
  })

  test('rejects at its timeout', async () => {
    const { sync } = await loaded(await scriptedShape())

    await expect(sync.awaitTxid(901, 10)).rejects.toThrow(/Transaction 901 did not arrive .* 10 ms/)
  })

  test('says so if no collection runs the adapter', async () => {
    const sync = createElectricSync({ url: (await scriptedShape()).url }, { txidTimeoutMs: 10 })

    await expect(sync.awaitTxid(901)).rejects.toThrow(/No collection is running this adapter/)
  })
})

test('V8: each run of a per-operation handler waits for its own txid', async () => {
  const shape = await scriptedShape()
  const mutationFn = { update: async () => ({ txid: 901 }), delete: async () => ({ txid: null }) }
  const { plants, client, shown } = await loaded(shape, { mutationFn })
  const write = client.transact(() => {
    plants.update(1, rename)
    plants.delete(2)
  })
  await write.persisted
  await sleep(20)
  shape.send(echo(901))

  await write.completed
  expect(names(shown).slice(1)).not.toContain('fig')
})
