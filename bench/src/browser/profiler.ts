import { writeFileSync } from 'node:fs'
import { join } from 'node:path'
import type { Page } from 'playwright-core'
import { OUTPUT } from '../bundle.js'

export interface Frame {
  functionName: string
  url: string
  lineNumber: number
  columnNumber: number
}

export interface CpuProfile {
  nodes: { id: number; callFrame: Frame; children?: number[] }[]
  startTime: number
  samples?: number[]
  timeDeltas?: number[]
}

/** Gives the function that stops it, and writes the profile. */
export async function startProfiler(page: Page, name: string): Promise<() => Promise<CpuProfile>> {
  const devtools = await page.context().newCDPSession(page)
  await devtools.send('Profiler.enable')
  await devtools.send('Profiler.start')
  return async () => {
    const { profile } = await devtools.send('Profiler.stop')
    writeFileSync(join(OUTPUT, `${name}.cpuprofile`), JSON.stringify(profile))
    return profile
  }
}
