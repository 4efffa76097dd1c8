// The whole path, on real rows and txids: collection, runOnce, PGlite, the stand-in, and back.
import { PGlite } from '@electric-sql/pglite'
import {
  DependencyError,
  HttpError,
  MemoryStore,
  RetriableError,
  type PersistContext,
  type Transaction,
} from '@sanguine/optimistic'
import fc from 'fast-check'
import { afterAll, beforeAll, beforeEach, expect, test, vi } from 'vitest'
import { runOnce } from '../src/server/index.js'
import { eventually, loaded, sleep, testClient } from './kit/index.js'
import { startStandIn } from './kit/stand-in.js'

let db: PGlite
let electric: Awaited<ReturnType<typeof startStandIn>>

beforeAll(async () => {
  // The client warns of each 409 that names no handle.
  vi.spyOn(console, 'warn').mockImplementation(() => {})
  db = await PGlite.create()
  await db.exec(`create table plants (
    id int primary key, height int not null, ripe bool not null default false, edits int not null default 0)`)
  electric = await startStandIn(db)
})
afterAll(async () => {
  await electric.close()
  await db.close()
})

async function plantAfresh() {
  await db.exec('truncate plants; insert into plants select n, n * 10 from generate_series(1, 6) n')
  electric.isLagging = false
  await electric.reset()
}
beforeEach(plantAfresh)

const SQL = {
  insert: 'insert into plants (id, height) values ($1, $2) on conflict (id) do update set height = $2',
  update: 'update plants set height = $2, edits = edits + 1 where id = $1',
  delete: 'delete from plants where id = $1',
}

const persist = ({ transaction, idempotencyKey: id }: PersistContext<any>) =>
  runOnce(db, { id, scope: 'user' }, async (tx) => {
    for (const { type, key, modified } of transaction.mutations) {
      if (modified?.height === 13) throw new HttpError(422)
      await tx.query(SQL[type], type === 'delete' ? [key] : [key, modified.height])
    }
  })

const byId = (rows: readonly any[]) => rows.toSorted((a, b) => a.id - b.id)
const params = { table: 'plants' }

test('A1: a write whose response was lost takes effect once, and goes straight to its echo', async () => {
  const client = testClient({ retry: { baseDelayMs: 1 } })
  const lossy = async (context: PersistContext<any>) => {
    const receipt = await persist(context)
    if (context.attempt < 3) throw new RetriableError()
    return receipt
  }
  const { plants, shown } = await loaded(electric, {
    client,
    shape: { params },
    mutationFn: { persist: lossy },
  })
  await plants.update(1, (draft) => (draft.height = 5)).completed

  expect(plants.get(1)).toEqual({ id: 1, height: 5, ripe: false, edits: 1 })
  expect(shown.slice(1).map(([first]) => first.height)).not.toContain(10)
})

test('a write that a real snapshot hides completes without an echo', async () => {
  const { plants } = await loaded(electric, { shape: { params }, mutationFn: { persist } })
  electric.isLagging = true
  await electric.replicate()
  const write = plants.update(1, (draft) => (draft.height = 5))
  await write.persisted
  await electric.reset()

  await write.completed
  expect(plants.get(1)).toMatchObject({ height: 5, edits: 1 })
})

test('a write that changes no value never echoes, and completes by the timeout', async () => {
  const unchanged = ({ idempotencyKey: id }: PersistContext<any>) =>
    runOnce(
      db,
      { id, scope: 'user' },
      async (tx) => void (await tx.query('update plants set height = height')),
    )
  const setup = { shape: { params }, txidTimeoutMs: 50, mutationFn: { persist: unchanged } }
  const { plants, sync } = await loaded(electric, setup)
  const write = plants.update(1, (draft) => (draft.height = 5))
  await write.completed

  expect(plants.get(1).height).toBe(10)
  await expect(sync.awaitTxid(((await write.persisted) as any).txid)).rejects.toThrow(/did not arrive/)
})

const step = fc.record({
  kind: fc.constantFrom(
    ...([
      'write',
      'write',
      'write',
      'delete',
      'theirs',
      'their bulk',
      'their new key',
      'their delete',
    ] as const),
    ...(['reset', 'reload', 'cut', 'lag', 'pause', 'pause'] as const),
  ),
  id: fc.integer({ min: 1, max: 9 }),
  height: fc.oneof({ weight: 8, arbitrary: fc.integer({ min: 0, max: 99 }) }, fc.constant(13)),
})
const story = fc.record({
  steps: fc.array(step, { minLength: 30, maxLength: 50 }),
  replica: fc.constantFrom('default' as const, 'full' as const),
  below: fc.constantFrom('70', '1000'),
  cache: fc.constantFrom({ version: 1 }, { version: 1 }, undefined),
})

test(
  'after random writes, resets and reloads, the collection equals the table',
  { timeout: 600_000 },
  async () => {
    const property = fc.asyncProperty(story, async ({ steps, replica, below, cache }) => {
      await plantAfresh()
      const failures: unknown[] = []
      const refusedInserts = new Set<unknown>()
      // Rule K4: a write to a row fails with that row's insert.
      const onError = (error: any, transaction?: Transaction) =>
        error.status === 422 ||
        (error instanceof DependencyError && refusedInserts.has(transaction?.mutations[0]!.key)) ||
        failures.push(error)
      const storage = { name: crypto.randomUUID(), store: new MemoryStore(), onError }
      const shape = { params: { ...params, where: 'height < $1', params: [below], replica } }
      const load = () =>
        loaded(electric, {
          client: testClient(storage),
          shape,
          cache,
          txidTimeoutMs: 30,
          mutationFn: { persist },
        })
      let page = await load()

      try {
        for (const { kind, id, height } of steps) {
          const { plants, client } = page
          if (kind === 'write' && height === 13 && !plants.get(id)) refusedInserts.add(id)
          if (kind === 'write' && plants.get(id)) plants.update(id, (draft) => (draft.height = height))
          else if (kind === 'write') plants.insert({ id, height, ripe: false, edits: 0 })
          else if (kind === 'delete') plants.deleteWhere((row) => row.id === id)
          else if (kind === 'theirs') await db.query(SQL.insert, [id, height])
          else if (kind === 'their bulk')
            await db.query('update plants set ripe = not ripe where id > $1', [id - 4])
          else if (kind === 'their delete') await db.query(SQL.delete, [id])
          else if (kind === 'their new key')
            await db.query('update plants set id = (select max(id) + 20 from plants) where id = $1', [id])
          else if (kind === 'reset') await electric.reset()
          else if (kind === 'cut') electric.cutConnections()
          else if (kind === 'lag') electric.isLagging = !electric.isLagging
          else if (kind === 'pause') await sleep(2 * id)
          else page = await client.dispose().then(load)
        }
        electric.isLagging = false

        await eventually(() =>
          page.client.transactions.list().filter(({ state }) => state !== 'failed'),
        ).toEqual([])
        const { rows } = await db.query('select * from plants where height < $1 order by id', [below])
        await eventually(() => byId(page.plants.data)).toEqual(rows)
        expect([failures, page.plants.status]).toEqual([[], 'ready'])
      } finally {
        await page.client.dispose()
      }
    })
    const numRuns = Number(process.env.ELECTRIC_RUNS ?? 12)
    await fc.assert(property, { numRuns, seed: 2108732113, endOnFailure: true })
  },
)
