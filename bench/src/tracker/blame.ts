import { existsSync, readFileSync } from 'node:fs'
import { SourceMap, type SourceMapPayload } from 'node:module'
import { join } from 'node:path'
import type { CpuProfile, Frame } from '../browser/profiler.js'
import { figure, printTable } from '../report.js'
import { APP_FOLDER } from './app.js'
import { FRAME_MS, type Trace } from './trace.js'

const SHOWN = 14

/** Prints the functions that the tasks longer than a frame spent their time in. */
export function printBlame(title: string, profile: CpuProfile, trace: Trace): void {
  const tasks = trace.tasks.filter(({ ms }) => ms > FRAME_MS)
  const maps = new Map<string, SourceMap | undefined>()
  const labels = new Map(profile.nodes.map(({ id, callFrame }) => [id, labelOf(callFrame, maps)]))
  const parents = new Map(
    profile.nodes.flatMap(({ id, children = [] }) => children.map((child) => [child, id])),
  )
  const own = new Map<string, number>()
  const total = new Map<string, number>()
  let time = profile.startTime

  profile.samples!.forEach((sample, at) => {
    const delta = profile.timeDeltas![at]!
    time += delta
    if (!tasks.some(({ start, ms }) => time >= start && time <= start + ms * 1000)) return
    const stack: string[] = []
    for (let id = sample; parents.has(id); id = parents.get(id)!) stack.push(labels.get(id)!)
    own.set(stack[0]!, (own.get(stack[0]!) ?? 0) + delta / 1000)
    for (const label of new Set(stack))
      if (!label.includes('node_modules')) total.set(label, (total.get(label) ?? 0) + delta / 1000)
  })

  const [left, right] = [own, total].map((times) => [...times].sort((a, b) => b[1] - a[1]).slice(0, SHOWN))
  const cells = (entry?: [string, number]): string[] => (entry ? [entry[0], figure(entry[1])] : ['', ''])
  const ms = tasks.reduce((sum, task) => sum + task.ms, 0)
  console.log(`\n${title}: ${tasks.length} tasks longer than a frame, ${figure(ms)} ms in all.`)
  const cpuMs = trace.tasks.reduce((sum, task) => sum + task.cpuMs, 0)
  const steps = trace.rendering.map(([step, spent]) => `${step} ${figure(spent)}`)
  console.log(`All tasks took ${figure(cpuMs)} ms of CPU time. Of that, rendering: ${steps.join(', ')}.`)
  printTable([
    ['In the function itself', 'ms', "With its calls, the project's code only", 'ms'],
    ...left!.map((entry, row) => [...cells(entry), ...cells(right![row])]),
  ])
}

function labelOf(frame: Frame, maps: Map<string, SourceMap | undefined>): string {
  const { functionName, url, lineNumber, columnNumber } = frame
  if (!maps.has(url)) maps.set(url, readSourceMap(url))
  const entry = maps.get(url)?.findEntry(lineNumber, columnNumber)
  const name = functionName || '(anonymous)'
  if (!entry || !('originalSource' in entry)) return name
  const file = /node_modules\/[^/]+|[^/]+\/[^/]+$/.exec(entry.originalSource)?.[0]
  return `${name} ${file}:${entry.originalLine + 1}`
}

function readSourceMap(url: string): SourceMap | undefined {
  const path = url.startsWith('http') && join(APP_FOLDER, `${new URL(url).pathname}.map`)
  if (!path || !existsSync(path)) return undefined
  return new SourceMap(JSON.parse(readFileSync(path, 'utf8')) as SourceMapPayload)
}
