import { setImmediate } from 'node:timers/promises'
import { MEASUREMENTS, type Figures, type Name } from './comparison/measurements.js'

/** Engines tidy up on timers, which must get their turn. */
const STEPS_IN_A_TASK = 10

/** Gives the ms that count, by measurement. */
type Step = () => Promise<Figures> | Figures

type IsOver = (steps: number, ms: number) => boolean

/**
 * V8 optimizes by the count of calls, so a short warm-up would be hard on the slower engine.
 * A step of many ms is a loop over the rows, and is warm much sooner.
 */
const isWarm: IsOver = (steps, ms) => steps >= 5000 || ms > 3000 || (ms > 500 && ms / steps > 10)
const isTimed: IsOver = (steps, ms) => steps >= 20_000 || ms > 1000

/** The mean of each of a step's times after a warm-up, garbage collection included, in the measurement's unit. */
export async function repeat(step: Step): Promise<Figures> {
  gc!()
  await means(step, isWarm)
  return means(step, isTimed)
}

async function means(step: Step, isOver: IsOver): Promise<Figures> {
  const sums: Figures = {}
  const start = performance.now()
  let steps = 0
  do {
    const times = await step()
    for (const name of Object.keys(times) as Name[]) sums[name] = (sums[name] ?? 0) + times[name]!
    if (++steps % STEPS_IN_A_TASK === 0) await setImmediate()
  } while (!isOver(steps, performance.now() - start))

  for (const name of Object.keys(sums) as Name[])
    sums[name]! *= (MEASUREMENTS[name].unit === 'µs' ? 1000 : 1) / steps
  return sums
}
