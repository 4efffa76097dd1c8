import { tempId, type Key, type SyncMessage } from '@sanguine/optimistic'
import fc from 'fast-check'
import { expect, test } from 'vitest'
import { flush, row, setup, type Row } from './kit/index.js'

const SEED = 20_260_101
const RUNS = 100

const pick = fc.nat(5)
const step = fc.oneof(
  {
    weight: 4,
    arbitrary: fc.record({
      do: fc.constant('update'),
      pick,
      field: fc.constantFrom('a', 'b'),
      value: fc.nat(2),
    }),
  },
  { weight: 2, arbitrary: fc.record({ do: fc.constant('insert'), temp: fc.boolean() }) },
  { weight: 1, arbitrary: fc.record({ do: fc.constant('delete'), pick }) },
  { weight: 4, arbitrary: fc.record({ do: fc.constantFrom('accept', 'accept', 'apply', 'refuse') }) },
  { weight: 4, arbitrary: fc.record({ do: fc.constant('echo') }) },
  { weight: 2, arbitrary: fc.record({ do: fc.constant('remote'), pick }) },
)

interface Write {
  type: 'insert' | 'update' | 'delete'
  /** Rows are known to the model by a name that never changes, unlike their key. */
  name: string
  fields: Row
  /** The server has applied it, and its answer is on the way. */
  applied?: boolean
}

function replay(rows: Map<string, Row>, { type, name, fields }: Write) {
  if (type === 'delete') rows.delete(name)
  else if (type === 'insert' || rows.has(name)) rows.set(name, { ...rows.get(name), ...fields })
}

const byName = (rows: Iterable<Row>) => [...rows].sort((x, y) => x.name.localeCompare(y.name))

/**
 * The model: the user sees every write of theirs that was not refused, in order, and the field `remote` as
 * the source last gave it. How far the answers and the echoes have come makes no difference.
 */
async function world(awaitSync: boolean) {
  const initial = [1, 2].map((id) => row(id, { name: `row ${id}` }))
  const app = await setup({ rows: initial, awaitSync })
  const { todos, server, source, syncs } = app
  const database = new Map(initial.map((each) => [each.name, each]))
  const answered = new Map(database)
  const remote = new Map<string, number>()
  const stream: { message: SyncMessage<Row>; name: string; txid?: number }[] = []
  const echoed = new Set<unknown>()
  let queue: Write[] = []
  let counter = 10

  function expected() {
    const rows = new Map(answered)
    for (const write of queue) replay(rows, write)
    return byName(rows.values()).map((each): Row => ({ ...each, remote: remote.get(each.name) }))
  }

  function apply(write: Write) {
    if (write.applied) return
    write.applied = true
    const { type, name, fields } = write
    const before = database.get(name)
    const value =
      type === 'insert' ? { ...fields, id: typeof fields.id === 'string' ? ++counter : fields.id } : fields
    const key: Key = before?.id ?? value.id
    const [mutation] = server.request(-1).mutations
    expect(mutation).toMatchObject({ type, key: type === 'insert' ? fields.id : key })
    if (type === 'update') {
      expect(mutation?.changes).toEqual(fields)
      expect(mutation?.modified).toMatchObject({ ...answered.get(name), ...fields })
    }
    replay(database, { type, name, fields: value })
    stream.push({ message: { type, key, value }, name, txid: server.requests.length })
  }

  const steps = {
    update({ pick, field, value }: Row) {
      const target = expected()[pick]
      if (!target) return
      app.edit(target.id, { [field]: value })
      if (target[field] !== value)
        queue.push({ type: 'update', name: target.name, fields: { [field]: value } })
    },
    insert({ temp }: Row) {
      const fields = row(temp ? tempId() : ++counter, { name: `row ${++counter}` })
      todos.insert(fields)
      queue.push({ type: 'insert', name: fields.name, fields })
    },
    delete({ pick }: Row) {
      const target = expected()[pick]
      if (!target) return
      todos.delete(target.id)
      queue.push({ type: 'delete', name: target.name, fields: {} })
    },
    apply: () => queue[0] && apply(queue[0]),
    accept() {
      const write = queue.shift()
      if (!write) return
      apply(write)
      const confirmed =
        write.type === 'insert' ? { ...write.fields, id: database.get(write.name)?.id } : undefined
      replay(answered, { ...write, fields: confirmed ?? write.fields })
      server.request(-1).resolve({ txid: server.requests.length, confirmed: [confirmed] })
    },
    refuse() {
      const [write] = queue
      if (!write || write.applied) return
      queue = queue.slice(1).filter(({ name }) => write.type !== 'insert' || name !== write.name)
      server.request(-1).reject(new Error('Refused'))
    },
    remote({ pick }: Row) {
      const target = byName(answered.values())[pick]
      if (!target || !database.has(target.name)) return
      stream.push({
        message: { type: 'update', key: target.id, value: { remote: ++counter } },
        name: target.name,
      })
    },
    echo() {
      const next = stream.shift()
      if (!next) return
      source.commit([next.message])
      if (next.txid) echoed.add(next.txid)
      else remote.set(next.name, next.message.value?.remote)
    },
  }

  function check() {
    expect(byName(todos.data)).toEqual(expected())
    expect(app.seen.misfits).toEqual([])
    expect(app.seen.mirror).toEqual(todos.state)
    expect(todos.size).toBe(todos.data.length)
  }

  async function take(next: Row) {
    steps[next.do as keyof typeof steps](next)
    await flush(1)
    check()
    for (const wait of syncs.open()) if (echoed.has((wait.persistResult as Row).txid)) wait.resolve()
    await flush(1)
    check()
  }

  /** At rest nothing is left over the source, so whatever it says next shows at once. */
  async function finish() {
    while (queue.length > 0) await take({ do: 'accept' })
    while (stream.length > 0) await take({ do: 'echo' })
    expect(app.client.transactions.status.pending).toBe(0)
    const last = [...database.values()].map((each) => ({ ...each, a: 'last', b: 'last' }))
    source.replace(...last)
    expect(todos.data).toEqual(last)
    await app.client.dispose()
  }

  return { take, finish }
}

test.each([
  ['with', true],
  ['without', false],
])('V1-V4, K2-K4, A1-A4: %s awaitSync, data and events follow a plain model', async (_, awaitSync) => {
  const property = fc.asyncProperty(fc.array(step, { maxLength: 40, size: 'max' }), async (steps) => {
    const { take, finish } = await world(awaitSync)
    for (const next of steps) await take(next)
    await finish()
  })
  await fc.assert(property, { seed: SEED, numRuns: RUNS })
})
