import { spawn } from 'node:child_process'
import { once } from 'node:events'
import { createInterface } from 'node:readline'
import { text } from 'node:stream/consumers'
import { OUTPUT } from '../bundle.js'
import type { Settings } from '../settings.js'
import type { Job, Message } from './job.js'
import type { Figures } from './measurements.js'
import type { Omission } from './samples.js'

const HEAP_MB = 8192

export function nameOf({ engine, setup, part, scenarios, size }: Job): string {
  const words = [engine, setup, part === 'query' ? scenarios[0] : part, size]
  return words.filter(Boolean).join(' ').toLowerCase().replaceAll(' ', '-')
}

/** Runs a job in a new process. A failed check throws; a lack of time or memory keeps the figures so far. */
export async function runJob(
  script: string,
  job: Job,
  { profile, limitSeconds }: Settings,
): Promise<{ figures: Figures; omission?: Omission }> {
  // Start-up code that V8 drops between two readings of the heap would count as a saving.
  const flags = ['--expose-gc', '--no-flush-bytecode', `--max-old-space-size=${HEAP_MB}`]
  if (profile)
    flags.push('--cpu-prof', `--cpu-prof-dir=${OUTPUT}`, `--cpu-prof-name=${nameOf(job)}.cpuprofile`)
  const child = spawn(process.execPath, [...flags, script, JSON.stringify(job)], {
    env: { ...process.env, NODE_ENV: 'production' },
  })
  const closed = once(child, 'close')
  const errors = text(child.stderr)
  const timer = setTimeout(() => child.kill('SIGKILL'), limitSeconds * 1000)

  const figures: Figures = {}
  let step = 'load'
  for await (const line of createInterface(child.stdout)) {
    const message = JSON.parse(line) as Message
    if ('figures' in message) Object.assign(figures, message.figures)
    else step = message.step
    timer.refresh()
  }
  const [code] = (await closed) as [number | null]
  clearTimeout(timer)

  if (code === 0) return { figures }
  if (child.killed) return { figures, omission: { job, step, reason: `took over ${limitSeconds} s` } }
  if ((await errors).includes('out of memory'))
    return { figures, omission: { job, step, reason: `needed over ${HEAP_MB / 1024} GB` } }
  throw new Error(`${nameOf(job)} failed in "${step}".\n${await errors}`)
}
