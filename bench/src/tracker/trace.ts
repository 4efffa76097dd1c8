import type { Page } from 'playwright-core'

export const FRAME_MS = 16

const CATEGORIES = ['devtools.timeline', 'disabled-by-default-devtools.timeline']
const RENDERING = ['UpdateLayoutTree', 'Layout', 'PrePaint', 'Paint', 'Layerize', 'Commit']

/** Times are in µs, and those of `data` in ms since the page's start. */
interface TraceEvent {
  name: string
  ph: string
  pid: number
  tid: number
  ts: number
  dur?: number
  tdur?: number
  args: { data?: { type: string; timeStamp: number; commitFinishTime: number; duration: number } }
}

/** The ms from a key's going down. */
export interface KeyTimes {
  /** Until the main thread has painted the next frame and handed it over. */
  painted: number
  /** Until that frame is presented. This is Event Timing's `duration`, before it is rounded to 8 ms. */
  presented: number
}

export interface Task {
  /** In µs, on the clock of the CPU profiler. */
  start: number
  ms: number
  /** Without the time that the thread waited for a core. */
  cpuMs: number
}

export interface Trace {
  keys: KeyTimes[]
  /** Those of the page's main thread. */
  tasks: Task[]
  /** The CPU ms of each step of rendering, which a CPU profile lumps together as "(program)". */
  rendering: [step: string, cpuMs: number][]
}

/** Records Chromium's own trace during `play`, which must press a key. */
export async function trace(page: Page, play: () => Promise<void>): Promise<Trace> {
  const browser = page.context().browser()!
  await browser.startTracing(page, { categories: CATEGORIES })
  await play()
  const json = (await browser.stopTracing()).toString()
  const { traceEvents } = JSON.parse(json) as { traceEvents: TraceEvent[] }

  const keys = traceEvents
    .filter(({ name, ph, args }) => name === 'EventTiming' && ph === 'b' && args.data?.type === 'keydown')
    .sort((a, b) => a.ts - b.ts)
  const main = keys[0]
  if (!main) throw new Error("Chromium's trace has no key press.")
  const onMain = (wanted: string): Task[] =>
    traceEvents
      .filter(({ name, pid, tid, dur }) => name === wanted && pid === main.pid && tid === main.tid && dur)
      .map(({ ts, dur, tdur = 0 }) => ({ start: ts, ms: dur! / 1000, cpuMs: tdur / 1000 }))
  const tasks = onMain('RunTask')
  if (!tasks.length) throw new Error("Chromium's trace has no task.")
  return {
    keys: keys.map(({ args }) => timesOf(args.data!)),
    tasks,
    rendering: RENDERING.map((step) => [step, onMain(step).reduce((sum, { cpuMs }) => sum + cpuMs, 0)]),
  }
}

function timesOf({
  timeStamp,
  commitFinishTime,
  duration,
}: NonNullable<TraceEvent['args']['data']>): KeyTimes {
  // A key that changed nothing on screen has no frame, and its duration ends with its handlers.
  return { painted: commitFinishTime ? commitFinishTime - timeStamp : duration, presented: duration }
}
