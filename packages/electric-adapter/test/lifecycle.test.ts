import { getEventListeners } from 'node:events'
import { beforeEach, describe, expect, onTestFinished, test, vi } from 'vitest'
import { createElectricSync } from '../src/index.js'
import {
  change,
  eventually,
  FIG,
  follow,
  KALE,
  LEEK,
  loaded,
  scriptedShape,
  sleep,
  snapshot,
  testClient,
} from './kit/index.js'
import { sendJson } from './kit/shape-log.js'

// Registered first, so that it runs after the clients have stopped.
beforeEach(() => onTestFinished(() => void vi.unstubAllGlobals()))

describe('errors', () => {
  test("L1: a terminal one is the collection's error, the rows stay, and preload resumes", async () => {
    const shape = await scriptedShape()
    const { plants } = await loaded(shape)
    await shape.polling()
    shape.next((_, response) => sendJson(response, 403, { message: 'Not yours' }))
    await eventually(() => plants.status).toBe('error')
    expect(plants.error).toMatchObject({ status: 403, json: { message: 'Not yours' } })
    expect(plants.data).toEqual([FIG, KALE])

    shape.send(change('insert', LEEK, 901))
    await plants.preload()
    expect([plants.data, shape.starts()]).toEqual([[FIG, KALE, LEEK], 1])
  })

  test('a missing header is named', async () => {
    const shape = await scriptedShape()
    shape.next((_, response) => sendJson(response, 200, []))

    await expect(follow(shape).plants.preload()).rejects.toThrow(/electric-handle/)
  })

  test('a 401 can be answered with new headers, which join the old ones', async () => {
    const shape = await scriptedShape()
    let token = 'first'
    shape.intercept = (_, response, { headers }) =>
      (headers.authorization !== token || !headers.app) && (sendJson(response, 401, {}), true)
    const onError = vi.fn(async () => ({ headers: { authorization: token } }))
    const { plants } = await loaded(shape, {
      shape: { headers: { authorization: 'first', app: 'a' }, onError },
    })
    const statuses = new Set<string>()
    plants.subscribe(() => statuses.add(plants.status))

    token = 'second'
    shape.send()
    shape.send(change('insert', LEEK, 901))

    await eventually(() => plants.data).toEqual([FIG, KALE, LEEK])
    expect(onError.mock.calls).toMatchObject([[{ status: 401 }]])
    expect([[...statuses], shape.starts()]).toEqual([['ready'], 1])
  })

  test('a header function is asked again after a 401', async () => {
    const shape = await scriptedShape()
    shape.intercept = (_, response, { headers }) =>
      headers.authorization === '1' && (sendJson(response, 401, {}), true)
    let tokens = 0
    const headers = { authorization: async () => String(++tokens) }

    expect((await loaded(shape, { shape: { headers, onError: () => ({}) } })).plants.size).toBe(2)
  })

  test('new params from onError are another shape, which is loaded afresh', async () => {
    const shape = await scriptedShape()
    const { shown } = await loaded(shape, { shape: { onError: () => ({ params: { where: 'id = 3' } }) } })
    await shape.polling()
    shape.next((_, response) => {
      shape.rotate(snapshot([LEEK]))
      shape.requests.length = 0
      sendJson(response, 400, {})
    })

    await eventually(() => shown).toEqual([[FIG, KALE], [LEEK]])
    expect(Object.fromEntries(shape.requests[0]!)).toMatchObject({ offset: '-1', where: 'id = 3' })
  })

  test('an onError that never helps is given up after 50 tries, and one that throws at once', async () => {
    const shape = await scriptedShape()
    shape.intercept = (_, response) => (sendJson(response, 401, {}), true)
    const backoffOptions = { initialDelay: 0, maxDelay: 0, multiplier: 1 }
    const hopeful = follow(shape, { shape: { backoffOptions, onError: () => ({}) } })
    await expect(hopeful.plants.preload()).rejects.toMatchObject({ status: 401 })
    expect(shape.requests).toHaveLength(51)

    const throwing = follow(shape, { shape: { onError: () => Promise.reject(new Error('Signed out')) } })
    await expect(throwing.plants.preload()).rejects.toThrow('Signed out')
  })

  test.for(['onError', 'preload'])(
    'a batch that could not be parsed is not skipped when %s tries again',
    async (way) => {
      const shape = await scriptedShape()
      let failures = 1
      const text = (value: string) => (value === 'leek' && failures-- ? expect.unreachable() : value)
      const { plants } = await loaded(shape, {
        shape: { parser: { text }, onError: () => (way === 'onError' ? {} : undefined) },
      })
      shape.send(change('insert', LEEK, 901))
      if (way === 'preload') {
        await eventually(() => plants.status).toBe('error')
        await plants.preload()
      }

      await eventually(() => plants.data).toEqual([FIG, KALE, LEEK])
      expect(failures).toBe(-1)
    },
  )

  test('a batch that cannot be committed stops the stream, instead of leaving a gap', async () => {
    const shape = await scriptedShape()
    const { plants } = await loaded(shape)
    shape.send(change('insert', LEEK, 901), change('update', { name: 'keyless' }, 901))
    shape.send(change('delete', { id: 1 }, 902))

    await eventually(() => plants.status).toBe('error')
    await eventually(() => shape.open.size).toBe(0)
    expect(plants.data).toEqual([FIG, KALE])
  })

  test('a body that breaks off is asked for again, and what came before it is kept', async () => {
    const shape = await scriptedShape()
    const { plants } = await loaded(shape)
    shape.log.append([change('insert', LEEK, 901)], { isPartial: true })
    await shape.polling()
    shape.next((_, response) => {
      response.writeHead(200, {
        'electric-handle': shape.log.handle,
        'electric-offset': '9_9',
        'electric-cursor': '1',
      })
      response.write('[{"key":', () => response.destroy())
    })
    shape.send(change('delete', { id: 1 }, 902))

    await eventually(() => plants.data).toEqual([KALE, LEEK])
    expect([plants.status, shape.starts()]).toEqual(['ready', 1])
  })
})

describe('stopping', () => {
  test.for(['gcTime', 'dispose', 'signal'])(
    'L2: by %s ends the polling, and leaves no listener',
    async (way) => {
      const document = Object.assign(new EventTarget(), { hidden: false })
      vi.stubGlobal('document', document)
      const shape = await scriptedShape()
      const controller = new AbortController()
      const { client, unsubscribe } = await loaded(shape, { gcTime: 0, shape: { signal: controller.signal } })
      await shape.polling()
      const requests = shape.requests.length

      if (way === 'gcTime') unsubscribe()
      else if (way === 'dispose') await client.dispose()
      else controller.abort()

      await eventually(() => shape.open.size).toBe(0)
      await sleep(50)
      expect(shape.requests).toHaveLength(requests)
      expect([
        getEventListeners(document, 'visibilitychange'),
        getEventListeners(controller.signal, 'abort'),
      ]).toEqual([[], []])
    },
  )

  test('L2: a collection that was freed loads again on use', async () => {
    const shape = await scriptedShape()
    const { plants, unsubscribe } = await loaded(shape, { gcTime: 0 })
    unsubscribe()
    await eventually(() => plants.status).toBe('idle')
    plants.subscribe(() => {})

    await eventually(() => plants.data).toEqual([FIG, KALE])
  })

  test('by signal, before the first load, rejects preload', async () => {
    const { plants } = follow(await scriptedShape(), {
      shape: { signal: AbortSignal.abort(new Error('Left')) },
    })

    await expect(plants.preload()).rejects.toThrow('Left')
  })
})

describe('options', () => {
  test('L1: nothing is requested before first use', async () => {
    const shape = await scriptedShape()
    testClient().collection({ id: 'plants', sync: createElectricSync({ url: shape.url }) })
    await sleep(30)

    expect(shape.requests).toEqual([])
  })

  test("ShapeStream's pass through, and text stays text", async () => {
    const shape = await scriptedShape()
    const fetchClient = vi.fn(fetch)
    const params = { table: 'plants', where: 'name = $1', params: ['a&offset=5#'], replica: 'full' as const }
    await loaded(shape, { shape: { params, fetchClient } })

    expect(Object.fromEntries(shape.requests[0]!)).toEqual({
      table: 'plants',
      where: 'name = $1',
      'params[1]': 'a&offset=5#',
      replica: 'full',
      offset: '-1',
      log: 'full',
    })
    expect(fetchClient).toHaveBeenCalled()
  })

  test('a relative url needs a page', async () => {
    const shape = await scriptedShape()
    await expect(follow({ url: '/shape' }).plants.preload()).rejects.toThrow(/must be absolute/)

    vi.stubGlobal('location', new URL(shape.url))
    expect((await loaded({ url: '/shape' })).plants.size).toBe(2)
  })

  test('bad ones are named', async () => {
    expect(() => createElectricSync({} as any)).toThrow(/needs a url/)
    expect(() => createElectricSync({ url: '/shape' }, { txidTimeoutMs: NaN })).toThrow(
      /txidTimeoutMs must be/,
    )
    const { plants } = follow(await scriptedShape(), { shape: { params: { offset: '1' } as any } })
    await expect(plants.preload()).rejects.toThrow(/reserved .* offset/)
  })
})
