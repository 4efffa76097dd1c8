import { execFileSync } from 'node:child_process'
import { bundle, OUTPUT } from '../bundle.js'
import { figure, printHeading, printTable, summary } from '../report.js'
import type { Settings } from '../settings.js'
import { ENGINES } from './engines/index.js'
import { SCENARIOS } from './scenarios.js'

export async function runInNode(settings: Settings): Promise<void> {
  const { runs, sizes = [100_000], only, profile } = settings
  const child = await bundle('node/child.ts', 'node', settings)
  const engines = Object.keys(ENGINES)

  function sample(engine: string, scenario: string, size: number): number | null {
    const name = `${engine}-${scenario}-${size}.cpuprofile`.toLowerCase().replaceAll(' ', '-')
    const flags = profile ? ['--cpu-prof', `--cpu-prof-dir=${OUTPUT}`, `--cpu-prof-name=${name}`] : []
    const args = ['--expose-gc', ...flags, child, engine, scenario, String(size)]
    return JSON.parse(execFileSync(process.execPath, args, { encoding: 'utf8' })) as number | null
  }

  printHeading('In Node', `Node ${process.versions.node}`, runs)
  for (const size of sizes) {
    const rows = Object.entries(SCENARIOS)
      .filter(([scenario]) => only.test(scenario))
      .map(([scenario, { title, unit }]) => {
        // The engines take turns, so that a busy moment does not fall on one of them.
        const rounds = Array.from({ length: runs }, () =>
          engines.map((engine) => sample(engine, scenario, size)),
        )
        const columns = engines.map((_, column) => rounds.flatMap((round) => round[column] ?? []))
        return [title, ...columns.map((samples) => (samples.length ? summary(samples, unit) : ''))]
      })
    printTable([[`At ${figure(size)} rows`, ...engines], ...rows])
  }
}
