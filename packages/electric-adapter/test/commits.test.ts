import { describe, expect, test, vi } from 'vitest'
import {
  change,
  deferred,
  eventually,
  FIG,
  KALE,
  LEEK,
  loaded,
  scriptedShape,
  snapshot,
  UP_TO_DATE,
} from './kit/index.js'
import { mustRefetch, sendJson } from './kit/shape-log.js'

const MUST_REFETCH = { headers: { control: 'must-refetch' } }
const live = (handle: string, offset: string) => ({
  'electric-handle': handle,
  'electric-offset': offset,
  'electric-cursor': '1',
  'electric-up-to-date': '',
})

test('V1: nothing shows before up-to-date, not even a change marked as the last of its transaction', async () => {
  const shape = await scriptedShape()
  const { plants, shown } = await loaded(shape)

  shape.log.append([change('insert', LEEK, 901, { last: true })], { isPartial: true })
  await shape.polling()
  expect(plants.data).toEqual([FIG, KALE])

  shape.send(change('delete', { id: 1 }, 902))
  await eventually(() => shown).toEqual([
    [FIG, KALE],
    [KALE, LEEK],
  ])
})

test('V2: a partial update merges, under a pending edit', async () => {
  const shape = await scriptedShape()
  const { plants } = await loaded(shape, { mutationFn: { persist: () => deferred().promise } })
  plants.update(1, (draft) => (draft.name = 'mine'))

  shape.send(change('update', { id: 1, height: null }, 901), change('update', { id: 2, name: 'chard' }, 901))

  await eventually(() => plants.data).toEqual([
    { id: 1, name: 'mine', height: null },
    { ...KALE, name: 'chard' },
  ])
})

test('an insert of a row that is there replaces it', async () => {
  const shape = await scriptedShape()
  const { plants } = await loaded(shape)
  shape.send(change('insert', { ...FIG, height: 11 }, 901))

  await eventually(() => plants.data).toEqual([{ ...FIG, height: 11 }, KALE])
})

describe('V6: a reset replaces the rows in one commit, and keeps pending edits', () => {
  type Shape = Awaited<ReturnType<typeof scriptedShape>>
  const fresh = () => [snapshot([KALE]).slice(0, 1), snapshot([LEEK])]
  /** Answers the next long poll with 200, from a server that has a new log. */
  const silently = (body: unknown[], handle: 'old' | 'new') => (shape: Shape) =>
    shape.next((_, response) => {
      const old = shape.log.handle
      shape.rotate(...fresh())
      sendJson(response, 200, body, live(handle === 'old' ? old : shape.log.handle, shape.log.offset))
    })

  test.for<[string, (shape: Shape) => void]>([
    ['a 409 that names no handle', (shape) => shape.rotate(...fresh())],
    [
      'a 409 that names the new handle',
      (shape) =>
        shape.next((_, response) => {
          shape.rotate(...fresh())
          mustRefetch(response, shape.log.handle)
        }),
    ],
    ['a must-refetch inside a 200', silently([MUST_REFETCH], 'old')],
    ['a must-refetch followed by up-to-date', silently([MUST_REFETCH, UP_TO_DATE], 'old')],
    ['a new handle with a snapshot', silently([...snapshot([KALE, LEEK]), UP_TO_DATE], 'new')],
    ['a new handle in the middle of its log', silently([change('insert', LEEK, 950), UP_TO_DATE], 'new')],
  ])('%s', async ([, reset]) => {
    vi.spyOn(console, 'warn').mockImplementation(() => {})
    const shape = await scriptedShape()
    const { plants, shown } = await loaded(shape, { mutationFn: { persist: () => deferred().promise } })
    plants.update(2, (draft) => (draft.name = 'mine'))
    const mine = { ...KALE, name: 'mine' }
    // This half of a transaction belongs to the old log, and must never show.
    shape.log.append([change('insert', { id: 9, name: 'weed' }, 901)], { isPartial: true })
    await shape.polling()
    const { send } = shape
    shape.send = () => shape.log.append([], { isPartial: true })

    reset(shape)

    await eventually(() => shown).toEqual([
      [FIG, KALE],
      [FIG, mine],
      [mine, LEEK],
    ])
    send(change('delete', { id: 3 }, 960))
    await eventually(() => plants.data).toEqual([mine])
  })
})

test('when the client starts again by itself, under the same handle, what it had half received is dropped', async () => {
  const warn = vi.spyOn(console, 'warn').mockImplementation(() => {})
  const shape = await scriptedShape()
  const headers = {
    'electric-handle': shape.log.handle,
    'electric-offset': '0_0',
    'electric-schema': JSON.stringify(shape.log.schema),
  }
  // A cache that keeps giving one answer. It is in this process, so that the loop is fast on any machine.
  const fetchClient: typeof fetch = async (url, init) => {
    const isStuck = shape.starts() === 1 && String(url).includes('offset=0_0')
    return isStuck ? Response.json([change('insert', LEEK, 901)], { headers }) : fetch(url, init)
  }

  const { shown } = await loaded(shape, { shape: { fetchClient } })

  expect(String(warn.mock.calls)).toContain('fast retry loop')
  expect(shown).toEqual([[FIG, KALE]])
})

test('when the client recovers from a cache that serves an expired handle, no row is lost', async () => {
  const warn = vi.spyOn(console, 'warn').mockImplementation(() => {})
  const shape = await scriptedShape()
  const { shown } = await loaded(shape)
  await shape.polling()
  shape.next((_, response) => mustRefetch(response))
  shape.send(change('insert', LEEK, 901))

  await eventually(() => shown).toEqual([
    [FIG, KALE],
    [FIG, KALE, LEEK],
  ])
  expect(String(warn.mock.calls)).toContain('self-healing')
})

test('a second stream gets its first commit though the client takes its up-to-date for a replay', async () => {
  const shape = await scriptedShape()
  shape.intercept = (_, response) => void response.setHeader('electric-cursor', '7')
  await loaded(shape)

  expect((await loaded(shape)).plants.data).toEqual([FIG, KALE])
})

test('a 204 from an old server counts as up-to-date', async () => {
  const shape = await scriptedShape()
  const headers = { ...live(shape.log.handle, '0_0'), 'electric-schema': '{}' }
  shape.intercept = (query, response) =>
    query.get('offset') === '0_0' && !query.has('live') && response.writeHead(204, headers).end()

  expect((await loaded(shape)).plants.data).toEqual([FIG, KALE])
})

test('a NOT NULL array may hold a NULL', async () => {
  const shape = await scriptedShape(snapshot([{ id: 1, größe: '{1,NULL}' }]), {
    id: { type: 'int4', pk_index: 0 },
    größe: { type: 'int4', dims: 1, not_null: true },
  })

  expect((await loaded(shape)).plants.data).toEqual([{ id: 1, größe: [1, null] }])
})

describe('with liveSse', () => {
  const events = (...messages: unknown[]) =>
    messages.map((each) => `data: ${JSON.stringify(each)}\n\n`).join('')

  test('events that a closed connection dropped are asked for again', async () => {
    const shape = await scriptedShape()
    const insert = change('insert', LEEK, 901)
    const asked: unknown[] = []
    shape.intercept = (query, response) => {
      if (!query.has('live_sse')) return false
      asked.push(query.get('offset'))
      response.writeHead(200, { ...live(shape.log.handle, '5100_0'), 'content-type': 'text/event-stream' })
      if (asked.length === 1) return response.end(events(insert))
      response.write(query.get('offset') === '0_0' ? events(insert, UP_TO_DATE) : events(UP_TO_DATE))
      return true
    }
    const { plants } = await loaded(shape, { shape: { liveSse: true } })

    await eventually(() => plants.data).toEqual([FIG, KALE, LEEK])
    expect(asked).toEqual(['0_0', '0_0'])
  })

  test("a transaction's later changes may arrive twice", async () => {
    const shape = await scriptedShape()
    const later = [change('update', { id: 2, height: 0 }, 901), change('delete', { id: 2 }, 901), UP_TO_DATE]
    const last = [change('update', { id: 3, height: 31 }, 902), UP_TO_DATE]
    shape.intercept = (query, response) => {
      if (!query.has('live_sse')) return false
      response.writeHead(200, { ...live(shape.log.handle, '0_0'), 'content-type': 'text/event-stream' })
      response.write(events(change('insert', LEEK, 901), ...later, ...later, ...last))
      return true
    }
    const { shown } = await loaded(shape, { shape: { liveSse: true } })

    await eventually(() => shown).toEqual([
      [FIG, KALE],
      [FIG, LEEK],
      [FIG, { ...LEEK, height: 31 }],
    ])
  })
})
