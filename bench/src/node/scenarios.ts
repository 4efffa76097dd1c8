import { check } from '../check.js'
import type { Figures, Name } from '../comparison/measurements.js'
import { repeat } from '../repeat.js'
import type { Write } from './engine.js'
import type { Subject } from './subject.js'

interface Scenario {
  names: Name[]
  /** Leaves out what the engine has no such thing as. */
  measure(subject: Subject): Promise<Figures>
}

const PENDING = 1000
const BULK = 10_000

/** They run in this order on one loaded table. Only the last leaves writes pending. */
export const SCENARIOS: Record<string, Scenario> = {
  source: {
    names: ['source'],
    measure: (subject) =>
      repeat(() => {
        const ids = [subject.nextId()]
        const value = subject.nextValue()
        subject.listen()
        const start = performance.now()
        subject.table.receive(ids, value)
        const source = performance.now() - start
        subject.checkChanged(ids, value)
        return { source }
      }),
  },

  update: {
    names: ['update', 'life'],
    measure: (subject) =>
      repeat(async () => {
        const id = subject.nextId()
        const [update, life] = await timeWrite(subject, [id], (value) => subject.table.update(id, value))
        return life ? { update, life } : { update }
      }),
  },

  array: {
    names: ['array'],
    measure: (subject) =>
      repeat(async () => {
        const { table, size } = subject
        const id = subject.nextId()
        const [array] = await timeWrite(subject, [id], (value) => {
          const write = table.update(id, value)
          const rows = table.all()
          check("The array's length", rows.length, size)
          check("The array's changed row", rows[id]!.updatedAt, value)
          return write
        })
        return { array }
      }),
  },

  bulk: {
    names: ['bulk', 'bulk-whole'],
    async measure(subject) {
      if (subject.size < BULK) return {}
      return repeat(async () => {
        const ids = Array.from({ length: BULK }, () => subject.nextId())
        const [bulk, whole] = await timeWrite(subject, ids, (value) => subject.table.updateMany(ids, value))
        return whole ? { bulk, 'bulk-whole': whole } : { bulk }
      })
    },
  },

  pending: { names: ['pending', 'rollback'], measure: underPending },
}

/** The ms of the call, and those until it has completed, if the engine sends it. */
async function timeWrite(
  subject: Subject,
  ids: number[],
  call: (value: number) => Write | void,
): Promise<[call: number, life?: number]> {
  const value = subject.nextValue()
  subject.listen()
  let start = performance.now()
  const write = call(value)
  const ms = performance.now() - start
  subject.checkChanged(ids, value)
  if (!write) return [ms]

  start = performance.now()
  await subject.complete(write, ids, value)
  const life = ms + performance.now() - start
  subject.checkShown(ids)
  return [ms, life]
}

/** Each step, the server refuses the oldest of 1,000 writes to different rows, and a new one takes its place. */
async function underPending(subject: Subject): Promise<Figures> {
  if (subject.size < PENDING) return {}
  const queue: { id: number; previous: number; write: Write }[] = []
  const refusal = new Error('Refused')

  function add(): number {
    const id = subject.nextId()
    const previous = subject.expected(id)
    const value = subject.nextValue()
    subject.listen()
    const start = performance.now()
    const write = subject.table.update(id, value)
    const ms = performance.now() - start
    subject.checkChanged([id], value)
    if (write) queue.push({ id, previous, write })
    return ms
  }

  async function refuse(): Promise<number> {
    const { id, previous, write } = queue.shift()!
    const request = await subject.server.next()
    subject.listen()
    const start = performance.now()
    request.refuse(refusal)
    const error = await write.completed.catch((error: unknown) => error)
    const ms = performance.now() - start
    check("The write's error", error, refusal)
    subject.checkChanged([id], previous)
    write.dismiss?.()
    return ms
  }

  add()
  if (!queue.length) return {}
  while (queue.length < PENDING) add()
  return repeat(async () => ({ rollback: await refuse(), pending: add() }))
}
