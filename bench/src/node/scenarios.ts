import { setImmediate } from 'node:timers/promises'
import { check } from '../check.js'
import { makeIssues, scatteredId, type Issue } from '../issues.js'
import type { Table, Write } from './engine.js'

interface Scenario {
  title: string
  unit: string
  /** `undefined` if the engine has no such thing. */
  measure(table: Table, issues: Issue[]): Promise<number | undefined>
}

const WARM_UP = 5000
const TIMED = 10_000
/** Writes made in one tick, and so the most that are ever pending. */
const BURST = 10

export const SCENARIOS: Record<string, Scenario> = {
  load: {
    title: 'First load',
    unit: 'ms',
    async measure(table, issues) {
      const start = performance.now()
      await table.load(issues)
      const ms = performance.now() - start
      checkLoaded(table, issues)
      return ms
    },
  },

  memory: {
    title: 'Memory on top of the rows',
    unit: 'B a row',
    async measure(table, issues) {
      const before = await settledBytes()
      await table.load(issues)
      const after = await settledBytes()
      checkLoaded(table, issues)
      return (after - before) / issues.length
    },
  },

  update: {
    title: 'One optimistic update, with a listener',
    unit: 'µs',
    measure: (table, issues) =>
      perChange(table, issues, async (changes) => {
        const start = performance.now()
        const writes = changes.map(([id, value]) => table.update(id, value))
        const ms = performance.now() - start
        await confirm(table, changes, writes)
        return ms
      }),
  },

  source: {
    title: 'One change from the source',
    unit: 'µs',
    measure: (table, issues) =>
      perChange(table, issues, async (changes) => {
        const start = performance.now()
        for (const [id, value] of changes) table.receive(id, value)
        return performance.now() - start
      }),
  },

  life: {
    title: "A write's whole life: call, completed, echo",
    unit: 'µs',
    async measure(table, issues) {
      let completed = 0
      const time = await perChange(table, issues, async (changes) => {
        const start = performance.now()
        for (const [id, value] of changes) {
          await table.update(id, value).completed?.then(() => completed++)
          table.receive(id, value)
        }
        return performance.now() - start
      })
      return completed ? time : undefined
    },
  },
}

export function measure(scenario: Scenario, table: Table, size: number): Promise<number | undefined> {
  const issues = makeIssues(size)
  gc!()
  return scenario.measure(table, issues)
}

type Change = [id: number, updatedAt: number]

/** The mean time of a change in µs, garbage collection included. `apply` returns the ms that count. */
async function perChange(
  table: Table,
  issues: Issue[],
  apply: (changes: Change[]) => Promise<number>,
): Promise<number> {
  await table.load(issues)
  gc!()
  let ms = 0
  for (let step = 0; step < WARM_UP + TIMED; step += BURST) {
    const changes = Array.from({ length: BURST }, (_, i): Change => [
      scatteredId(step + i, issues.length),
      step + i + 1,
    ])
    const heard = table.heard()
    const spent = await apply(changes)
    if (step >= WARM_UP) ms += spent
    check('The listener heard of each change', table.heard() - heard >= BURST, true)
    for (const [id, value] of changes) check(`Issue ${id}`, table.get(id)?.updatedAt, value)
  }
  return (ms * 1000) / TIMED
}

/** Lets the writes complete and echoes them, so that none is left pending. */
async function confirm(table: Table, changes: Change[], writes: Write[]): Promise<void> {
  for (const [id, value] of changes) check(`Issue ${id}, before its echo`, table.get(id)?.updatedAt, value)
  await Promise.all(writes.map(({ completed }) => completed))
  for (const [id, value] of changes) table.receive(id, value)
}

function checkLoaded(table: Table, issues: Issue[]): void {
  check('Rows', table.size(), issues.length)
  check('Rows that the listener heard of', table.heard(), issues.length)
  for (const { id, title } of issues) check(`Issue ${id}`, table.get(id)?.title, title)
}

async function settledBytes(): Promise<number> {
  await setImmediate()
  gc!()
  gc!()
  const { heapUsed, arrayBuffers } = process.memoryUsage()
  return heapUsed + arrayBuffers
}
