import { figure, printTable, summary } from '../report.js'
import { ENGINE_IDS, ENGINES, type EngineId } from './engines.js'
import { GOAL_SIZE, LARGE_SIZE, MEASUREMENTS, NAMES, type Name } from './measurements.js'
import { best, bestMedian, type Samples } from './samples.js'

const COMPARED = NAMES.filter((name) => !name.startsWith('heap'))
const OTHER_PEERS: EngineId[] = ['tinybase', 'query-list', 'query-rows']
const NONE = '–'

export function printComparison(samples: Samples): void {
  const versions = [...new Set(Object.values(samples.versions))].join(', ')
  console.log(`\n### Side by side\n\n${samples.platform}. ${versions}.`)
  const sizes = samples.series.filter(({ name }) => COMPARED.includes(name)).map(({ size }) => size)
  const stopped = samples.omissions.filter(({ job }) => job.part !== 'heap').map(({ job }) => job.size)
  for (const size of [...new Set([...sizes, ...stopped])].sort((a, b) => a - b)) printSize(samples, size)
  printRatios(samples)
  printGrowth(samples)
  printHeap(samples)
}

function printSize(samples: Samples, size: number): void {
  const all = samples.series.filter((series) => series.size === size && COMPARED.includes(series.name))
  const engines = ENGINE_IDS.filter((engine) => all.some((series) => series.engine === engine))
  const rows = COMPARED.filter((name) => all.some((series) => series.name === name)).map((name) => [
    MEASUREMENTS[name].title,
    ...engines.map((engine) => {
      const series = best(samples, engine, name, size)
      if (!series) return NONE
      return summary(series.values, MEASUREMENTS[name].unit) + (series.setup ? `, ${series.setup}` : '')
    }),
  ])
  if (rows.length) {
    printTable([[`At ${figure(size)} rows`, ...engines.map((engine) => ENGINES[engine].title)], ...rows])
    const counts = [...new Set(all.map(({ values }) => values.length))].sort((a, b) => a - b)
    console.log(`\nMedian of ${counts.join(' or ')} (lowest–highest).`)
  }
  for (const { job, step, reason } of samples.omissions) {
    if (job.size !== size || job.part === 'heap') continue
    const who = ENGINES[job.engine].title + (job.setup ? ` (${job.setup})` : '')
    const what = job.part === 'query' ? `the query "${job.scenarios[0]}"` : 'the core'
    console.log(
      `At ${figure(size)} rows, ${who} is left out of ${what} from "${step}" on: that step ${reason}.`,
    )
  }
}

/** How many times better Sanguine is. */
function ratio(samples: Samples, peer: EngineId, name: Name): number | undefined {
  const ours = bestMedian(samples, 'sanguine', name, GOAL_SIZE)
  const theirs = bestMedian(samples, peer, name, GOAL_SIZE)
  return ours === undefined || theirs === undefined ? undefined : Math.max(theirs, 0) / ours
}

function printRatios(samples: Samples): void {
  const peers = OTHER_PEERS.filter((peer) =>
    COMPARED.some((name) => ratio(samples, peer, name) !== undefined),
  )
  const cell = (times: number | undefined): string =>
    times === undefined ? NONE : `${figure(times)}×${times < 1 ? ', peer wins' : ''}`

  const rows = COMPARED.flatMap((name) => {
    const { title, goal } = MEASUREMENTS[name]
    const main = ratio(samples, 'tanstack-db', name)
    const others = peers.map((peer) => ratio(samples, peer, name))
    if ([main, ...others].every((times) => times === undefined)) return []
    const verdict = goal && main !== undefined ? `${goal}×, ${main >= goal ? 'met' : 'not met'}` : NONE
    return [[title, cell(main), verdict, ...others.map(cell)]]
  })
  const header = [`Times better, at ${figure(GOAL_SIZE)} rows`, ENGINES['tanstack-db'].title, 'Goal']
  if (rows.length) printTable([[...header, ...peers.map((peer) => ENGINES[peer].title)], ...rows])
}

function printGrowth(samples: Samples): void {
  function growth(engine: EngineId, name: Name): number | undefined {
    const [small, large] = [GOAL_SIZE, LARGE_SIZE].map((size) => bestMedian(samples, engine, name, size))
    return small === undefined || large === undefined ? undefined : large / small
  }
  const names = COMPARED.filter((name) => name !== 'memory' && growth('sanguine', name))
  const others = ENGINE_IDS.filter(
    (engine) => engine !== 'sanguine' && names.some((name) => growth(engine, name)),
  )
  const cell = (times: number | undefined): string => (times ? `${figure(times)}×` : NONE)

  const rows = names.map((name) => {
    const { title, growth: most } = MEASUREMENTS[name]
    const ours = growth('sanguine', name)!
    const verdict = most ? `${most}×, ${ours <= most ? 'met' : 'not met'}` : NONE
    return [title, cell(ours), verdict, ...others.map((engine) => cell(growth(engine, name)))]
  })
  const header = [`Growth from ${figure(GOAL_SIZE)} to ${figure(LARGE_SIZE)} rows`, 'Sanguine', 'At most']
  if (rows.length) printTable([[...header, ...others.map((engine) => ENGINES[engine].title)], ...rows])
}

function printHeap(samples: Samples): void {
  const rows = samples.series
    .filter(({ name }) => name === 'heap-after')
    .map(({ engine, size }) => {
      const before = bestMedian(samples, engine, 'heap-before', size)!
      const after = bestMedian(samples, engine, 'heap-after', size)!
      const perWrite = ((after - before) * 1000) / size
      return [figure(size), `${figure(before)} kB`, `${figure(after)} kB`, `${figure(perWrite)} B`]
    })
  if (rows.length) printTable([['Completed writes', 'Heap before', 'Heap after', 'Growth a write'], ...rows])
  for (const { job, reason } of samples.omissions)
    if (job.part === 'heap') console.log(`\nThe heap is left out: 10,000 writes ${reason}.`)
}
