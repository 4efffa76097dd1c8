import { execFileSync } from 'node:child_process'
import { createRequire } from 'node:module'
import { bundle, OUTPUT } from '../bundle.js'
import { figure, median, printHeading, printTable, summary } from '../report.js'
import type { Settings } from '../settings.js'
import { SCENARIOS } from './engine.js'

const { version } = createRequire(import.meta.url)('tanstack-db-latest/package.json') as { version: string }
const ENGINES = ['Sanguine', `TanStack DB ${version}`, 'The same, with indexes']
const MEASUREMENTS = [
  { name: 'first', title: 'first result', unit: 'ms' },
  { name: 'update', title: 'one update', unit: 'µs' },
] as const

type Sample = Record<'first' | 'update', number>

export async function runQueries(settings: Settings): Promise<void> {
  const { runs, sizes = [100_000], only, profile } = settings
  const child = await bundle('query/query-child.ts', 'node', settings)
  const flags = ['--expose-gc', ...(profile ? ['--cpu-prof', `--cpu-prof-dir=${OUTPUT}`] : [])]
  const sample = (...args: string[]): Sample =>
    JSON.parse(execFileSync(process.execPath, [...flags, child, ...args], { encoding: 'utf8' })) as Sample

  printHeading('Live queries', `Node ${process.versions.node}`, runs)
  for (const size of sizes) {
    const rows = Object.entries(SCENARIOS)
      .filter(([scenario]) => only.test(scenario))
      .flatMap(([scenario, label]) => {
        // The engines take turns, so that a busy moment does not fall on one of them.
        const rounds = Array.from({ length: runs }, () =>
          ENGINES.map((engine) => sample(engine, scenario, String(size))),
        )
        return MEASUREMENTS.map(({ name, title, unit }) => {
          const columns = ENGINES.map((_, column) => rounds.map((round) => round[column]![name]))
          const [ours, ...theirs] = columns.map(median)
          const ratio = `${figure(Math.min(...theirs) / ours!)}×`
          return [`${label}: ${title}`, ...columns.map((samples) => summary(samples, unit)), ratio]
        })
      })
    printTable([[`At ${figure(size)} rows`, ...ENGINES, 'Ratio to the faster'], ...rows])
  }
}
