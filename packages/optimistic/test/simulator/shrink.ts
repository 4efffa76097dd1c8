import { PLAINEST, type Scenario } from './scenario.js'
import { simulate } from './simulate.js'
import { show } from './world.js'

/** Drops steps and settings for as long as the same rule still breaks. */
async function shrink(scenario: Scenario, rule: string) {
  let smallest = scenario
  const attempt = async (changes: Partial<Scenario>) => {
    const candidate = { ...smallest, ...changes }
    if ((await simulate(candidate)).violation?.rule === rule) smallest = candidate
  }
  for (let before; before !== smallest;) {
    before = smallest
    for (const size of [8, 4, 2, 1]) {
      for (let at = smallest.steps.length - size; at >= 0; at -= size) {
        if (at < smallest.steps.length)
          await attempt({ steps: smallest.steps.filter((_, index) => index < at || index >= at + size) })
      }
    }
    for (const [name, value] of Object.entries(PLAINEST)) {
      if (Reflect.get(smallest.settings, name) !== value)
        await attempt({ settings: { ...smallest.settings, [name]: value } })
    }
    if (smallest.settings.tabs === 3) await attempt({ settings: { ...smallest.settings, tabs: 2 } })
  }
  return smallest
}

/** The story of a scenario, shrunk first if it fails. */
export async function explain(scenario: Scenario) {
  const rule = (await simulate(scenario)).violation?.rule
  const smallest = rule ? await shrink(scenario, rule) : scenario
  const trace: string[] = []
  const { violation } = await simulate(smallest, trace)
  return [
    `Seed ${scenario.seed}, with ${smallest.steps.length} of its ${scenario.steps.length} steps`,
    show(smallest.settings),
    ...trace,
    violation ? `Broken: ${violation.rule}: ${violation.details}` : 'All holds.',
  ].join('\n')
}
