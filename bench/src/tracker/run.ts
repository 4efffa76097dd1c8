import { setTimeout } from 'node:timers/promises'
import type { Page, Response } from 'playwright-core'
import { startProfiler } from '../browser/profiler.js'
import { check } from '../check.js'
import { figure, median, percentile, printHeading, printTable, summary } from '../report.js'
import type { Settings } from '../settings.js'
import { buildTracker, synced, withPage, withServer } from './app.js'
import { printBlame } from './blame.js'
import { STORIES, type Mutation, type Story } from './stories.js'
import { FRAME_MS, trace, type Trace } from './trace.js'
import { Typist } from './typist.js'

const LONG_TASK_MS = 50
/** For the last key's frame, and for the work that a step leaves behind. */
const REST_MS = 500

/** The real tracker under real key presses: how soon each shows, and how long the main thread is held. */
export async function runTracker(settings: Settings): Promise<void> {
  const { runs, sizes = [100_000], only, profile } = settings
  const names = Object.keys(STORIES).filter((name) => only.test(name))
  if (!names.length) throw new Error(`--only is a pattern over: ${Object.keys(STORIES).join(', ')}.`)
  buildTracker(profile)

  for (const size of sizes) {
    const traces = names.map((): Trace[] => [])
    let version = ''
    await withServer(size, async (url) => {
      for (let run = 0; run < runs; run++) {
        await withPage(url, size, async (page) => {
          version = page.context().browser()!.version()
          for (const [at, name] of names.entries()) traces[at]!.push(await record(page, name, profile))
        })
      }
    })
    printHeading(`The tracker, at ${figure(size)} issues`, `Chromium ${version}`, runs)
    printTraces(names.map((name, at) => [STORIES[name]!, traces[at]!]))
  }
}

async function record(page: Page, name: string, isProfiled: boolean): Promise<Trace> {
  const story = STORIES[name]!
  await story.setUp(page)
  if (!story.startsOffline) await synced(page)
  await setTimeout(REST_MS)

  const mutations: Mutation[] = []
  function onResponse(response: Response): void {
    if (!response.ok() || !response.url().endsWith('/api/mutations')) return
    mutations.push(...(response.request().postDataJSON() as { mutations: Mutation[] }).mutations)
  }
  page.on('response', onResponse)
  const typist = new Typist(page)
  const stopProfiler = isProfiled ? await startProfiler(page, `tracker-${name}`) : undefined
  const recorded = await trace(page, async () => {
    await story.play(typist)
    await typist.finish()
    await synced(page)
    await setTimeout(REST_MS)
  })
  page.off('response', onResponse)
  if (stopProfiler) printBlame(story.title, await stopProfiler(), recorded)

  await story.verify(page, mutations)
  const { keys } = recorded
  check('Keys in the trace', keys.length, typist.counted.length)
  return { ...recorded, keys: keys.filter((_, at) => typist.counted[at]) }
}

function printTraces(stories: [Story, Trace[]][]): void {
  const verdict = (samples: number[], most: number): string =>
    `${summary(samples, 'ms')}, ${median(samples) <= most ? 'met' : 'not met'}`

  const typed = stories.filter(([, traces]) => traces[0]!.keys.length)
  const latencies = typed.map(([{ title }, traces]) => {
    const at = (share: number, end: 'painted' | 'presented'): number[] =>
      traces.map(({ keys }) =>
        percentile(
          keys.map((key) => key[end]),
          share,
        ),
      )
    const cells = [summary(at(0.5, 'painted'), 'ms'), verdict(at(0.95, 'painted'), FRAME_MS)]
    return [title, figure(traces[0]!.keys.length), ...cells, summary(at(0.95, 'presented'), 'ms')]
  })
  const header = [
    'Input to paint',
    'Keys',
    'Median',
    `95th percentile (goal: ${FRAME_MS} ms)`,
    'The same, to the screen',
  ]
  if (typed.length) printTable([header, ...latencies])

  printTable([
    [
      'Tasks on the main thread',
      `Longest (goal: ${LONG_TASK_MS} ms)`,
      'Longest in CPU time',
      `Over ${LONG_TASK_MS} ms`,
    ],
    ...stories.map(([{ title }, traces]) => {
      const longest = (kind: 'ms' | 'cpuMs'): number[] =>
        traces.map(({ tasks }) => tasks.reduce((most, task) => Math.max(most, task[kind]), 0))
      const long = traces.map(({ tasks }) => tasks.filter(({ ms }) => ms > LONG_TASK_MS).length)
      return [
        title,
        verdict(longest('ms'), LONG_TASK_MS),
        summary(longest('cpuMs'), 'ms'),
        summary(long, 'tasks'),
      ]
    }),
  ])
}
