import { SCENARIOS } from '../node/scenarios.js'
import { SETUPS } from '../query/setups.js'
import type { Settings } from '../settings.js'
import type { Job } from './job.js'
import type { Name } from './measurements.js'

/** One round at one size. Jobs that are compared stand next to each other. */
export function planRound(parts: string[], size: number, { engines, only }: Settings): Job[] {
  const isWanted = (...names: Name[]): boolean => names.some((name) => only.test(name))
  const jobs: Job[] = []

  const scenarios = Object.keys(SCENARIOS).filter((scenario) => isWanted(...SCENARIOS[scenario]!.names))
  if (parts.includes('core') && (scenarios.length || isWanted('load', 'memory')))
    for (const engine of engines) jobs.push({ part: 'core', engine, scenarios, size })

  for (const scenario of ['top', 'join', 'groups'] as const) {
    if (!parts.includes('query') || !isWanted(`${scenario}-first`, `${scenario}-change`)) continue
    for (const [name, { engine, scenarios }] of Object.entries(SETUPS)) {
      if (!engines.includes(engine) || !scenarios.some((one) => one === scenario)) continue
      jobs.push({
        part: 'query',
        engine,
        setup: name === engine ? undefined : name,
        scenarios: [scenario],
        size,
      })
    }
  }
  return jobs
}
