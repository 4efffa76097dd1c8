import { dehydrate, hydrate } from '@sanguine/optimistic'
import { expect, test } from 'vitest'
import {
  change,
  eventually,
  FIG,
  follow,
  KALE,
  LEEK,
  loaded,
  scriptedShape,
  snapshot,
  testClient,
} from './kit/index.js'

/** A browser's client, with what a request has loaded of the shape and sent as JSON. */
async function hydratedFrom(shape: Awaited<ReturnType<typeof scriptedShape>>) {
  const request = await loaded(shape)
  await request.client.dispose()
  await eventually(() => shape.open.size).toBe(0)
  const client = testClient()
  hydrate(client, JSON.parse(JSON.stringify(dehydrate(request.client))))
  return client
}

test("R3: the browser goes on from the server's offset, and loads no snapshot", async () => {
  const shape = await scriptedShape()
  const client = await hydratedFrom(shape)
  shape.send(change('update', { id: 1, height: 11 }, 901), change('delete', { id: 2 }, 901))

  const { plants } = follow(shape, { client })

  expect([plants.status, plants.data]).toEqual(['ready', [FIG, KALE]])
  await eventually(() => plants.data).toEqual([{ ...FIG, height: 11 }])
  expect(shape.starts()).toBe(1)
})

test('R3: hydrated rows that the shape no longer has go when its handle has expired', async () => {
  const shape = await scriptedShape()
  const client = await hydratedFrom(shape)
  shape.rotate(snapshot([LEEK]))

  const { shown } = follow(shape, { client })

  await eventually(() => shown).toEqual([[LEEK]])
})
