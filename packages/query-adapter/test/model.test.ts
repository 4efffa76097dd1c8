import fc from 'fast-check'
import { expect, test } from 'vitest'
import { advance, KEY, outage, setup, setupPages, texts, watch, world, Api, type Todo } from './kit.js'

const WRITES = ['insert', 'update', 'delete'] as const
const FETCHES = ['refetch', 'invalidate', 'cancel', 'outage'] as const

const step = fc.record({
  kind: fc.constantFrom(...WRITES, ...WRITES, ...FETCHES),
  pick: fc.nat(20),
  confirms: fc.boolean(),
  readMs: fc.constantFrom(0, 30, 400, 2000),
  writeMs: fc.constantFrom(0, 50, 300),
  pauseMs: fc.constantFrom(0, 20, 150, 700),
})

const copies = (rows: Todo[]) => rows.map((row) => ({ ...row }))
const SOURCES = {
  'an array': () => setup(),
  'rows that select makes': () => setup({ select: copies }),
  'a page': (parts = world(new Api())) =>
    setupPages({ queryFn: async () => ({ items: await parts.api.list(), next: null }) }, parts),
}

// With one writer and no refusal, the user must never see anything but what they last wrote.
test.each(Object.entries(SOURCES))(
  'A1: no order of writes and fetches shows an old value: %s',
  async (_, make) => {
    const property = fc.asyncProperty(fc.array(step, { maxLength: 20, size: 'max' }), async (steps) => {
      const { api, client, queryClient, sync, todos, seen, errors } = await watch(make())
      const written: string[] = []
      for (const [at, { kind, pick, pauseMs, ...network }] of steps.entries()) {
        Object.assign(api, network, { readError: kind === 'outage' ? outage() : undefined })
        const target = todos.data[pick % todos.size]
        const before = texts(todos)
        const position = api.prepends ? 'start' : 'end'
        if (kind === 'insert') todos.insert({ id: 10 + at, text: `i${at}` }, { position })
        if (kind === 'update' && target) todos.update(target, (draft) => (draft.text = `u${at}`))
        if (kind === 'delete' && target) todos.delete(target)
        if (texts(todos) !== before) written.push(texts(todos))
        if (kind === 'refetch' || kind === 'outage') void sync.refetch()
        if (kind === 'invalidate') void queryClient.invalidateQueries({ queryKey: KEY })
        if (kind === 'cancel') void queryClient.cancelQueries()
        await advance(pauseMs)
      }
      api.readError = undefined
      await advance(60_000)
      // A fetch may bring a row before an earlier insert is in the source, so only the end has a fixed order.
      const sorted = (lists: string[]) =>
        lists.map((list) => list.split(' ').sort().join()).filter((list, at, all) => list !== all[at - 1])
      expect(sorted(seen)).toEqual(sorted(written))
      expect([todos.data, client.transactions.list(), errors]).toEqual([api.rows, [], []])
      await client.dispose()
    })
    await fc.assert(property, { numRuns: 30, seed: 1 })
  },
)
