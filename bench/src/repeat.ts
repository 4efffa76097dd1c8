import { setImmediate } from 'node:timers/promises'
import { MEASUREMENTS, type Figures, type Name } from './comparison/measurements.js'

const WARM_UP_STEPS = 5000
const TIMED_STEPS = 20_000
/** Engines tidy up on timers, which must get their turn. */
const STEPS_IN_A_TASK = 10

/** Gives the ms that count, by measurement. */
type Step = () => Promise<Figures> | Figures

/**
 * The mean of each of a step's times after a warm-up, garbage collection included, in the measurement's unit.
 * The warm-up and the timing each end early after `patienceMs`.
 */
export async function repeat(step: Step, patienceMs = 700): Promise<Figures> {
  gc!()
  await means(step, WARM_UP_STEPS, patienceMs)
  return means(step, TIMED_STEPS, patienceMs)
}

async function means(step: Step, most: number, patienceMs: number): Promise<Figures> {
  const sums: Figures = {}
  const end = performance.now() + patienceMs
  let steps = 0
  do {
    const times = await step()
    for (const name of Object.keys(times) as Name[]) sums[name] = (sums[name] ?? 0) + times[name]!
    if (++steps % STEPS_IN_A_TASK === 0) await setImmediate()
  } while (steps < most && performance.now() < end)

  for (const name of Object.keys(sums) as Name[])
    sums[name]! *= (MEASUREMENTS[name].unit === 'µs' ? 1000 : 1) / steps
  return sums
}
