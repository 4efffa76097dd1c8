import { setImmediate, setTimeout } from 'node:timers/promises'
import { tell } from '../comparison/job.js'
import type { Figures } from '../comparison/measurements.js'
import type { CreateTable } from './engine.js'
import { settledBytes, Subject } from './subject.js'

const ROWS = 1000
/** Compiled code is on the heap too, so the first reading comes after these. */
const WARM_UP_WRITES = 10_000
/** Longer than the default `settleMs`. */
const REST_MS = 1500

export async function measureHeap(create: CreateTable, writes: number): Promise<Figures> {
  const subject = new Subject(create, ROWS)
  await subject.load()

  async function kilobytesAfter(count: number): Promise<number> {
    for (let done = 0; done < count; done++) {
      if (done % 10_000 === 0) tell({ step: 'heap' })
      if (done % 100 === 0) await setImmediate()
      await writeOnce(subject, done % 2 === 0)
    }
    await setTimeout(REST_MS)
    const bytes = await settledBytes()
    subject.checkAll()
    return bytes / 1000
  }

  return { 'heap-before': await kilobytesAfter(WARM_UP_WRITES), 'heap-after': await kilobytesAfter(writes) }
}

/** An engine keeps different things for an echo that comes before the answer and one that comes after. */
async function writeOnce(subject: Subject, isEchoFirst: boolean): Promise<void> {
  const id = subject.nextId()
  const value = subject.nextValue()
  subject.listen()
  const write = subject.table.update(id, value)!
  subject.checkChanged([id], value)
  if (isEchoFirst) return subject.complete(write, [id], value)
  const request = await subject.server.next()
  request.accept()
  await write.completed
  subject.table.receive([id], value)
}
