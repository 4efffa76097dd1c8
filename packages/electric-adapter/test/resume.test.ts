import type { SyncConfig } from '@sanguine/optimistic'
import { describe, expect, test } from 'vitest'
import { createElectricSync } from '../src/index.js'
import {
  change,
  eventually,
  FIG,
  KALE,
  LEEK,
  profile,
  scriptedShape,
  snapshot,
  testClient,
} from './kit/index.js'

test('O8: a reload shows the cached rows, and resumes from their offset and handle', async () => {
  const shape = await scriptedShape()
  const load = profile(shape)
  await load()
  shape.send(change('insert', LEEK, 901))
  await shape.polling()
  const position = { handle: shape.log.handle, offset: shape.log.offset }
  // Half a transaction moves the client's offset, but must not move the stored one.
  shape.log.append([change('update', { id: 1, height: 11 }, 902)], { isPartial: true })
  await shape.polling()
  shape.requests.length = 0

  const { shown } = await load()
  shape.send(change('delete', { id: 2 }, 902))

  await eventually(() => shown).toEqual([
    [FIG, KALE, LEEK],
    [{ ...FIG, height: 11 }, LEEK],
  ])
  expect(Object.fromEntries(shape.requests[0]!)).toMatchObject(position)
  expect(shape.starts()).toBe(0)
})

test('O8: cached rows that the shape no longer has go when its handle has expired', async () => {
  const shape = await scriptedShape()
  const load = profile(shape)
  await (await load()).client.dispose()
  shape.rotate(snapshot([LEEK]))
  const { shown } = await load()

  await eventually(() => shown).toEqual([[FIG, KALE], [LEEK]])
})

test('O8: a new cache version drops the offset with the rows', async () => {
  const shape = await scriptedShape()
  const load = profile(shape)
  await load()
  const { plants } = await load({ cache: { version: 2 } })

  expect([plants.data, shape.starts()]).toEqual([[FIG, KALE], 2])
})

describe('a reload with', () => {
  const params = { table: 'plants', where: 'height > $1', params: ['1'], user: (): string => 'a' }

  test.for<[string, object, number]>([
    ['another table', { ...params, table: 'beds' }, 2],
    ['another filter', { ...params, where: 'height < $1' }, 2],
    ['another value in the filter', { ...params, params: ['2'] }, 2],
    ['other columns', { ...params, columns: ['id'] }, 2],
    ['another user, whom a function names', { ...params, user: async () => 'b' }, 2],
    [
      'the same definition in another order',
      { user: 'a', params: ['1'], where: params.where, table: 'plants' },
      1,
    ],
  ])('%s', async ([, changed, starts]) => {
    const shape = await scriptedShape()
    const load = profile(shape)
    await load({ shape: { params } })
    shape.send(change('insert', LEEK, 901))
    await shape.polling()
    const { plants } = await load({ shape: { params: changed as any, headers: { authorization: 'new' } } })
    shape.send(change('delete', { id: 1 }, 902))

    await eventually(() => plants.data).toEqual([KALE, LEEK])
    expect(shape.starts()).toBe(starts)
  })
})

describe('the cursor', () => {
  /** Runs the adapter from `cursor`, and returns the cursor of its first commit. */
  async function commitFrom(url: string, cursor?: unknown) {
    let committed: any
    const electric = createElectricSync({ url, params: { secret: 'hunter2' } })
    const sync: SyncConfig<Record<string, unknown>> = {
      sync: (params) =>
        electric.sync({
          ...params,
          cursor,
          commit: (options: object) => params.commit((committed = options)),
        }),
    }
    await testClient().collection({ id: 'plants', sync }).preload()
    return committed.cursor
  }

  test('is plain JSON in a numbered format, and holds no parameter', async () => {
    const shape = await scriptedShape()
    shape.send(change('insert', LEEK, 901))
    const stored = JSON.parse(JSON.stringify(await commitFrom(shape.url)))

    expect(stored).toEqual({
      electric: 1,
      shape: expect.stringMatching(/^[0-9a-z]{8,13}$/),
      handle: shape.log.handle,
      offset: '5100_0',
      key: ['id'],
      snapshot: { xmin: '900', xmax: '900', xip_list: [] },
      txids: [901],
      tags: '[]',
    })
    await commitFrom(shape.url, stored)
    expect(shape.starts()).toBe(1)
  })

  test.for([
    { electric: 2 },
    { tags: '{' },
    { snapshot: { xmin: 'x' } },
    { handle: undefined },
    { txids: 7 },
  ])('is not used with %o', async (damage) => {
    const shape = await scriptedShape()
    await commitFrom(shape.url, { ...(await commitFrom(shape.url)), ...damage })

    expect(shape.starts()).toBe(2)
  })
})
