import { describe, expect, test } from 'vitest'
import {
  answering,
  change,
  eventually,
  FIG,
  KALE,
  LEEK,
  loaded,
  profile,
  scriptedShape,
  snapshotEnd,
} from './kit/index.js'

const tagged = (row: Parameters<typeof change>[1], tags: string[], active_conditions?: boolean[]) =>
  change('insert', row, undefined, { tags, active_conditions })
const move = (way: 'in' | 'out', pos: number, value: string, txid = 901) => ({
  headers: { event: `move-${way}`, patterns: [{ pos, value }], txids: [txid] },
})

describe.for([false, true])('with a reload before each step: %s', (reloads) => {
  /** Sends each step as one commit, and returns the ids that are left after each. */
  async function idsAfter(rows: ReturnType<typeof tagged>[], steps: object[][], idType = 'int4') {
    const shape = await scriptedShape([...rows, snapshotEnd(900)], { id: { type: idType, pk_index: 0 } })
    const load = profile(shape)
    let { plants } = await load()
    const ids = []
    for (const step of steps) {
      if (reloads) ({ plants } = await load())
      shape.send(...(step as any))
      await shape.polling()
      ids.push(plants.data.map(({ id }) => id))
    }
    expect(shape.starts()).toBe(1)
    return ids
  }

  test('a move-out removes the rows that have its tag', async () => {
    const rows = [tagged(FIG, ['a'], [true]), tagged(KALE, ['b'], [true]), tagged(LEEK, ['a'], [true])]

    expect(await idsAfter(rows, [[move('out', 0, 'x')], [move('out', 0, 'a')]])).toEqual([[1, 2, 3], [2]])
  })

  test('int8 keys keep their type', async () => {
    const rows = [tagged(FIG, ['a'], [true]), tagged(KALE, ['b'], [true])]

    expect(await idsAfter(rows, [[move('out', 0, 'a')]], 'int8')).toEqual([[2n]])
  })

  test('under OR, a row stays while one branch holds, and a move-in makes a branch hold again', async () => {
    const steps = [[move('out', 0, 'a')], [move('in', 0, 'a')], [move('out', 1, 'b')], [move('out', 0, 'a')]]

    expect(await idsAfter([tagged(FIG, ['a/', '/b'], [true, true])], steps)).toEqual([[1], [1], [1], []])
  })

  test('under AND, one condition is enough to remove it, but only at its own position', async () => {
    const steps = [[move('out', 0, 'b')], [move('out', 1, 'b')]]

    expect(await idsAfter([tagged(FIG, ['a/b'], [true, true])], steps)).toEqual([[1], []])
  })

  test('an update may change the tags, and one that has none leaves them', async () => {
    const retag = change('update', { id: 1 }, 901, {
      tags: ['b'],
      removed_tags: ['a'],
      active_conditions: [true],
    })
    const steps = [
      [retag, move('out', 0, 'a')],
      [change('update', { id: 1, name: 'x' }, 902)],
      [move('out', 0, 'b')],
    ]

    expect(await idsAfter([tagged(FIG, ['a'], [true])], steps)).toEqual([[1], [1], []])
  })

  test('a deleted row takes its tags along', async () => {
    const steps = [[change('delete', { id: 1 }, 901), tagged(FIG, ['b'], [true])], [move('out', 0, 'a')]]

    expect(await idsAfter([tagged(FIG, ['a'], [true])], steps)).toEqual([[1], [1]])
  })

  test('a row may move out and in again within one commit', async () => {
    const steps = [
      [move('out', 0, 'a'), move('in', 0, 'a'), tagged(FIG, ['a'], [true])],
      [move('out', 0, 'a')],
    ]

    expect(await idsAfter([tagged(FIG, ['a'], [true])], steps)).toEqual([[1], []])
  })

  test('without active_conditions, a row goes with its last tag', async () => {
    expect(await idsAfter([tagged(FIG, ['a', 'b'])], [[move('out', 0, 'a')], [move('out', 0, 'b')]])).toEqual(
      [[1], []],
    )
  })
})

test('a reset forgets the old tags', async () => {
  const shape = await scriptedShape([tagged(FIG, ['a'], [true]), snapshotEnd(900)])
  const { plants } = await loaded(shape)
  shape.rotate([tagged(FIG, ['b'], [true]), tagged(KALE, ['a'], [true]), snapshotEnd(900)])
  await eventually(() => plants.size).toBe(2)
  shape.send(move('out', 0, 'a'))

  await eventually(() => plants.data).toEqual([FIG])
})

test("a move's txid confirms a write, and the snapshot after a move-in confirms none", async () => {
  const shape = await scriptedShape([tagged(FIG, ['a'], [true]), snapshotEnd(900)])
  const { plants, sync } = await loaded(shape, { mutationFn: answering({ txid: 901 }) })
  const write = plants.delete(1)
  shape.send(move('out', 0, 'a'), move('in', 0, 'b', 902), tagged(KALE, ['b'], [true]), snapshotEnd(950))

  await write.completed
  expect(plants.data).toEqual([KALE])
  await expect(sync.awaitTxid(940, 0)).rejects.toThrow(/did not arrive/)
})

test('a move-out is not lost with a commit that failed', async () => {
  const shape = await scriptedShape([tagged(FIG, ['a'], [true]), snapshotEnd(900)])
  let failures = 1
  const transformer = (row: any) => (row.name === 'leek' && failures-- > 0 ? { name: 'keyless' } : row)
  const { plants } = await loaded(shape, { shape: { transformer } })
  shape.send(move('out', 0, 'a'), tagged(KALE, ['b'], [true]), tagged(LEEK, ['b'], [true]))
  await eventually(() => plants.status).toBe('error')
  await plants.preload()

  expect(plants.data).toEqual([KALE, LEEK])
})
