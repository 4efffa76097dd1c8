import type { ShapeStreamOptions } from '@electric-sql/client'
import type { PGlite, Transaction } from '@electric-sql/pglite'
import { createCollection } from '@sanguine/optimistic'
import type pg from 'pg'
import { expectTypeOf, test } from 'vitest'
import { z } from 'zod'
import { createElectricSync } from '../src/index.js'
import { runOnce, type Receipt } from '../src/server/index.js'

const url = '/shape'
const key = { id: 'key', scope: 'user' }

test("the row type comes from the collection's schema or type argument", () => {
  interface Plant {
    id: number
    sown: Date
  }
  const parser = { timestamptz: (text: string) => new Date(text) }
  const schema = z.object({ id: z.number(), sown: z.date() })
  const inferred = createCollection({ id: 'a', schema, sync: createElectricSync({ url, parser }) })
  const named = createCollection<Plant>({
    id: 'b',
    sync: createElectricSync({ url, transformer: (row) => row }),
  })

  expectTypeOf(inferred.get(1)).toEqualTypeOf<{ id: number; sown: Date } | undefined>()
  expectTypeOf(createCollection({ id: 'c', sync: createElectricSync<Plant>({ url }) }).get(1)).toEqualTypeOf<
    Plant | undefined
  >()
  expectTypeOf(named.get(1)).toEqualTypeOf<Plant | undefined>()
})

test("ShapeStream's own options are accepted", () => {
  expectTypeOf(createElectricSync).toBeCallableWith({} as ShapeStreamOptions)
  expectTypeOf(createElectricSync).toBeCallableWith({} as ShapeStreamOptions<Date>)
})

test("runOnce gives the work its database's own kind of transaction", () => {
  runOnce({} as pg.Pool, key, (tx) => expectTypeOf(tx).toEqualTypeOf<pg.PoolClient>())
  runOnce({} as PGlite, key, (tx) => expectTypeOf(tx).toEqualTypeOf<Transaction>())
  runOnce({} as pg.Pool | PGlite, key, (tx) => expectTypeOf(tx).toEqualTypeOf<pg.PoolClient | Transaction>())
})

test("runOnce's result is what JSON leaves of it", async () => {
  const receipt = await runOnce({} as pg.Pool, key, async () => [{ id: 1, at: new Date() }])

  expectTypeOf(receipt).toEqualTypeOf<Receipt<{ id: number; at: string }[]>>()
})
