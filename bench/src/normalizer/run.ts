import { execFileSync } from 'node:child_process'
import { bundle, OUTPUT } from '../bundle.js'
import { figure, median, printHeading, printTable, summary } from '../report.js'
import type { Settings } from '../settings.js'

const ENGINES = ['Sanguine', '@normy/query-core']
const MEASUREMENTS = {
  load: 'First normalization, fetches included',
  book: 'Update an entity that one query holds',
  user: 'Update an entity that 49 books refer to',
}

type Sample = Record<string, number>

export async function runNormalizer(settings: Settings): Promise<void> {
  const { runs, sizes = [10_000], only, profile } = settings
  const child = await bundle('normalizer/normalizer-child.ts', 'node', settings)
  const flags = profile ? ['--cpu-prof', `--cpu-prof-dir=${OUTPUT}`] : []
  const sample = (engine: string, size: number): Sample =>
    JSON.parse(
      execFileSync(process.execPath, [...flags, child, engine, String(size)], { encoding: 'utf8' }),
    ) as Sample

  printHeading('The normalizer, on TanStack Query', `Node ${process.versions.node}`, runs)
  for (const size of sizes) {
    // The engines take turns, so that a busy moment does not fall on one of them.
    const rounds = Array.from({ length: runs }, () => ENGINES.map((engine) => sample(engine, size)))
    const rows = Object.entries(MEASUREMENTS)
      .filter(([name]) => only.test(name))
      .map(([name, title]) => {
        const columns = ENGINES.map((_, column) => rounds.map((round) => round[column]![name]!))
        const ratio = median(columns[1]!) / median(columns[0]!)
        return [title, ...columns.map((samples) => summary(samples, 'ms')), `${figure(ratio)}×`]
      })
    printTable([
      [`${figure(size)} entities in ${figure(Math.ceil(size / 50))} queries`, ...ENGINES, 'Ratio'],
      ...rows,
    ])
  }
}
