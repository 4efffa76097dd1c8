import { copyFileSync, mkdtempSync, rmSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { bundle } from '../bundle.js'
import type { Settings } from '../settings.js'
import { drawChart } from './chart.js'
import type { Job } from './job.js'
import { GOAL_SIZE, LARGE_SIZE, NAMES } from './measurements.js'
import { planRound } from './plan.js'
import { nameOf, runJob } from './process.js'
import { combine, emptySamples, readSamples, saveSamples, type Samples } from './samples.js'
import { printComparison } from './tables.js'

export const COMPARISON_PARTS = ['core', 'query', 'heap']

/** Measures `parts`, which may be none, and reports on them together with the saved runs that were asked for. */
export async function runComparison(parts: string[], settings: Settings): Promise<void> {
  const runs = settings.saved.map(readSamples)
  if (parts.length) runs.push(await measure(planJobs(parts, settings), settings))
  if (!runs.length) runs.push(readSamples(settings.save))
  const samples = runs.reduce(combine)
  printComparison(samples)
  if (settings.chart) drawChart(samples)
}

function planJobs(parts: string[], settings: Settings): Job[] {
  const { runs, engines, only, writes } = settings
  const sizes =
    settings.sizes ?? (settings.parts.length ? [GOAL_SIZE] : [1000, 10_000, GOAL_SIZE, LARGE_SIZE])
  // Engines and sizes take turns, so that a busy moment does not fall on one of them.
  const round = sizes.flatMap((size) => planRound(parts, size, settings))
  const jobs = Array.from({ length: runs }, () => round).flat()
  if (parts.includes('heap') && engines.includes('sanguine') && only.test('heap'))
    jobs.push({ part: 'heap', engine: 'sanguine', scenarios: [], size: writes })
  if (!jobs.length) throw new Error(`Nothing to measure. --only is a pattern over: ${NAMES.join(', ')}.`)
  return jobs
}

async function measure(jobs: Job[], settings: Settings): Promise<Samples> {
  // Copies, so that another run's bundles cannot replace this one's halfway.
  const folder = mkdtempSync(join(tmpdir(), 'sanguine-bench-'))
  const scripts = { table: join(folder, 'child.mjs'), query: join(folder, 'query-child.mjs') }
  const samples = emptySamples(settings.engines)
  try {
    copyFileSync(await bundle('node/child.ts', 'node', settings), scripts.table)
    copyFileSync(await bundle('query/query-child.ts', 'node', settings), scripts.query)
    for (const [at, job] of jobs.entries()) {
      if (samples.omissions.some((omission) => omission.job === job)) continue
      if (process.stderr.isTTY) process.stderr.write(`\r\x1b[K${at + 1} of ${jobs.length}: ${nameOf(job)}`)
      await take(job.part === 'query' ? scripts.query : scripts.table, job, samples, settings)
      saveSamples(settings.save, samples)
    }
  } finally {
    rmSync(folder, { recursive: true })
  }
  return samples
}

async function take(script: string, job: Job, samples: Samples, settings: Settings): Promise<void> {
  const { engine, setup, size } = job
  const { figures, omission } = await runJob(script, job, settings)
  if (omission) samples.omissions.push(omission)
  for (const name of NAMES) {
    const value = figures[name]
    if (value === undefined) continue
    const series = samples.series.find(
      (one) => one.engine === engine && one.setup === setup && one.name === name && one.size === size,
    )
    if (series) series.values.push(value)
    else samples.series.push({ engine, setup, name, size, values: [value] })
  }
}
