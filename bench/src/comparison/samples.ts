import { existsSync, readFileSync, writeFileSync } from 'node:fs'
import { createRequire } from 'node:module'
import { join } from 'node:path'
import { OUTPUT } from '../bundle.js'
import { machine, median } from '../report.js'
import { ENGINES, type EngineId } from './engines.js'
import type { Job } from './job.js'
import type { Name } from './measurements.js'

/** One figure's values, each from another process. */
export interface Series {
  engine: EngineId
  setup?: string
  name: Name
  size: number
  values: number[]
}

/** A job that was stopped during `step`. */
export interface Omission {
  job: Job
  step: string
  reason: string
}

/** What a run saves. */
export interface Samples {
  /** The runtime and the processor. */
  platform: string
  versions: Partial<Record<EngineId, string>>
  series: Series[]
  omissions: Omission[]
}

export function emptySamples(engines: EngineId[]): Samples {
  return {
    platform: `Node ${process.versions.node}, ${machine()}`,
    versions: Object.fromEntries(engines.map((engine) => [engine, versionOf(ENGINES[engine].from)])),
    series: [],
    omissions: [],
  }
}

/** Not every package exports its manifest. */
function versionOf(name: string): string {
  const folders = createRequire(import.meta.url).resolve.paths(name)!
  const path = folders.map((folder) => join(folder, name, 'package.json')).find(existsSync)!
  const manifest = JSON.parse(readFileSync(path, 'utf8')) as { name: string; version: string }
  return `${manifest.name} ${manifest.version}`
}

const pathOf = (label: string): string => join(OUTPUT, `${label}.json`)

export function saveSamples(label: string, samples: Samples): void {
  writeFileSync(pathOf(label), JSON.stringify(samples))
}

export function readSamples(label: string): Samples {
  if (!existsSync(pathOf(label)))
    throw new Error(`No run is saved as "${label}". Make one with --save ${label}.`)
  return JSON.parse(readFileSync(pathOf(label), 'utf8')) as Samples
}

/** Where both have a figure, the later one replaces the earlier, so that two builds never share a median. */
export function combine(earlier: Samples, later: Samples): Samples {
  if (earlier.platform !== later.platform)
    throw new Error(`Runs on "${earlier.platform}" and on "${later.platform}" cannot be compared.`)
  const isRetaken = (engine: EngineId, name: string, size: number): boolean =>
    later.series.some((series) => series.engine === engine && series.name === name && series.size === size)
  return {
    platform: later.platform,
    versions: { ...earlier.versions, ...later.versions },
    series: [
      ...earlier.series.filter(({ engine, name, size }) => !isRetaken(engine, name, size)),
      ...later.series,
    ],
    omissions: [
      ...earlier.omissions.filter(({ job, step }) => !isRetaken(job.engine, step, job.size)),
      ...later.omissions,
    ],
  }
}

/** The series of the engine's best set-up. */
export function best({ series }: Samples, engine: EngineId, name: Name, size: number): Series | undefined {
  return series
    .filter((one) => one.engine === engine && one.name === name && one.size === size)
    .sort((a, b) => median(a.values) - median(b.values))[0]
}

export function bestMedian(...args: Parameters<typeof best>): number | undefined {
  const series = best(...args)
  return series && median(series.values)
}
