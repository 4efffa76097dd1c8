import { snakeCamelMapper } from '@electric-sql/client'
import { expect, test } from 'vitest'
import { z } from 'zod'
import {
  change,
  deferred,
  eventually,
  FIG,
  follow,
  KALE,
  loaded,
  profile,
  scriptedShape,
  snapshot,
  type Setup,
} from './kit/index.js'
import type { WireSchema } from './kit/shape-log.js'

const key = (type: string, pk_index = 0) => ({ type, pk_index })
const name = { type: 'text' }
const COMPOSITE = { id: key('int4', 1), tenant: key('text', 0), name }

interface Case {
  title: string
  schema: WireSchema
  setup?: Setup
  /** The key columns of row `n`: on the wire, and in the app. */
  wire(n: number): Record<string, string | number>
  app?(n: number): object
  keyOf?(n: number): string | number | bigint
}

const plantId = { schema: { plant_id: key('int4'), name }, wire: (n: number) => ({ plant_id: n }) }
const BIG = 2n ** 53n

test.for<Case>([
  { title: 'id', schema: { id: key('int4'), name }, wire: (id) => ({ id }) },
  { title: 'another column, with no `key`', ...plantId },
  { title: 'another column, named in `key`', ...plantId, setup: { key: 'plant_id' } },
  {
    title: 'a column that the mapper renames',
    ...plantId,
    setup: { shape: { columnMapper: snakeCamelMapper() } },
    app: (plantId) => ({ plantId }),
  },
  {
    title: 'a column that the transformer renames',
    ...plantId,
    setup: { shape: { transformer: ({ plant_id, ...row }) => ({ id: plant_id, ...row }) } },
    app: (id) => ({ id }),
  },
  {
    title: 'text with a slash and a quote',
    schema: { id: key('text'), name },
    wire: (n) => ({ id: `a/"${n}` }),
    keyOf: (n) => `a/"${n}`,
  },
  {
    title: 'int8, past 2^53',
    schema: { id: key('int8'), name },
    wire: (n) => ({ id: String(BIG + BigInt(n)) }),
    app: (n) => ({ id: BIG + BigInt(n) }),
    keyOf: (n) => BIG + BigInt(n),
  },
  {
    title: 'int8, parsed as a number',
    schema: { id: key('int8'), name },
    setup: { shape: { parser: { int8: Number } } },
    wire: (id) => ({ id }),
  },
  {
    title: 'int8, which the schema makes a number',
    schema: { id: key('int8'), name },
    setup: { parseSynced: true, schema: z.object({ id: z.coerce.number(), name: z.string() }) },
    wire: (id) => ({ id }),
  },
  {
    title: 'two columns, with no `key`',
    schema: COMPOSITE,
    wire: (n) => ({ id: 1, tenant: `t${n}` }),
    keyOf: (n) => `["t${n}",1]`,
  },
  {
    title: 'a column beside an ordinary id',
    schema: { code: key('int4'), id: { type: 'int4' }, name },
    wire: (code) => ({ code, id: 1 }),
  },
  {
    title: 'two columns',
    schema: COMPOSITE,
    setup: { key: ['tenant', 'id'] },
    wire: (n) => ({ id: 1, tenant: `t${n}` }),
    keyOf: (n) => `["t${n}",1]`,
  },
])('K1: the primary key is $title', async ({ schema, setup, wire, app = wire, keyOf = (n: number) => n }) => {
  const shape = await scriptedShape(snapshot([6, 7].map((n) => ({ ...wire(n), name: 'old' }))), schema)
  const response = deferred<unknown>()
  const { plants, sync, shown } = await loaded(shape, {
    ...setup,
    mutationFn: { persist: () => response.promise },
  })
  expect(plants.get(keyOf(7))).toEqual({ ...app(7), name: 'old' })

  shape.send(change('update', { ...wire(7), name: 'new' }, 901), change('delete', wire(6), 901))
  await eventually(() => plants.data).toEqual([{ ...app(7), name: 'new' }])

  // The echo of an insert lands on the optimistic row, though it comes before the response.
  const insert = plants.insert({ ...app(8), name: 'mine' })
  expect(plants.get(keyOf(8))?.name).toBe('mine')
  const stableKey = plants.stableKey(plants.data[1])
  await eventually(() => insert.state).toBe('persisting')
  shape.send(change('insert', { ...wire(8), name: 'mine' }, 902))
  await sync.awaitTxid(902)
  response.resolve({ txid: 902 })
  await insert.completed

  await eventually(() => plants.get(keyOf(8))).toEqual({ ...app(8), name: 'mine' })
  expect(plants.stableKey(plants.get(keyOf(8)))).toBe(stableKey)
  expect(shown.slice(2).filter((rows) => rows.length !== 2)).toEqual([])
})

test('a change of primary key moves the row in one commit', async () => {
  const shape = await scriptedShape()
  const { plants, shown } = await loaded(shape)
  const moved = { ...FIG, id: 5 }
  shape.send(
    change('delete', { id: 1 }, 901, { key_change_to: '"public"."plants"/"5"' }),
    change('insert', moved, 901, { key_change_from: '"public"."plants"/"1"' }),
  )

  await eventually(() => shown).toEqual([
    [FIG, KALE],
    [KALE, moved],
  ])
  expect([plants.get(1), plants.get(5)]).toEqual([undefined, moved])
})

test('with no `key`, rows that share an id but not their whole primary key stay apart', async () => {
  const [a, b] = ['a', 'b'].map((tenant) => ({ id: 1, tenant, name: 'fig' }))
  const shape = await scriptedShape(snapshot([a!, b!]), COMPOSITE)
  const { plants } = await loaded(shape)
  expect(plants.data).toEqual([a, b])

  shape.send(change('delete', { id: 1, tenant: 'a' }, 901))
  await eventually(() => plants.data).toEqual([b])
})

test('an id that is not the primary key is an ordinary column', async () => {
  const rows = ['a', 'b'].map((code) => ({ code, id: 1 }))
  const shape = await scriptedShape(snapshot(rows), { code: key('text'), id: { type: 'int4' } })
  const { plants } = await loaded(shape)
  shape.send(change('delete', { code: 'a' }, 901))

  await eventually(() => plants.state).toEqual(new Map([['b', rows[1]]]))
})

test('a table without a primary key syncs', async () => {
  const shape = await scriptedShape(snapshot([{ name: 'fig' }, { name: 'kale' }]), { name })
  const { plants } = await loaded(shape)
  shape.send(change('delete', { name: 'fig' }, 901))

  await eventually(() => plants.data).toEqual([{ name: 'kale' }])
})

test('a `key` that a delete would not carry is an error', async () => {
  const { plants } = follow(await scriptedShape(), { key: 'name' })

  await expect(plants.preload()).rejects.toThrow(/"plants".*`key` must use only the primary key \(id\)/)
})

test('a transformer that hides the primary key needs a `key`', async () => {
  const { plants } = follow(await scriptedShape(), { shape: { transformer: ({ id }) => ({ number: id }) } })

  await expect(plants.preload()).rejects.toThrow(/"plants": set `key`/)
})

test('an insert gets its key in an empty shape, and after a reload with no network', async () => {
  const shape = await scriptedShape(snapshot([]), plantId.schema)
  const load = profile(shape, { mutationFn: { persist: () => deferred().promise } })
  const before = await load()
  await before.plants.insert({ plant_id: 7 }).saved
  expect(before.plants.get(7)).toEqual({ plant_id: 7 })

  shape.intercept = () => true
  const { plants } = await load()
  plants.insert({ plant_id: 8 })
  expect([...plants.state.keys()]).toEqual([7, 8])
})

test("K2: a row may take a key that the server replaced in someone's insert", async () => {
  const shape = await scriptedShape(snapshot([]))
  const saved = { ...FIG, id: 9 }
  const { plants } = await loaded(shape, {
    mutationFn: { persist: async () => ({ txid: 901, confirmed: [saved] }) },
  })
  const insert = plants.insert(FIG)
  await insert.persisted
  shape.send(change('insert', saved, 901))
  await insert.completed
  shape.send(change('insert', { ...KALE, id: 1 }, 902))

  await eventually(() => plants.data).toEqual([saved, { ...KALE, id: 1 }])
})
