import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs'
import { dirname, join } from 'node:path'
import { root } from '../scratch.js'
import { readPage } from './page.js'
import { samplesOf } from './samples.js'

/** Runs the samples of a page, from the top, and returns what they export. */
export async function runSamples(page: string): Promise<Record<string, any>> {
  // Inside the repository, where their imports resolve.
  mkdirSync(join(root, '.scratch'), { recursive: true })
  const folder = mkdtempSync(join(root, '.scratch/samples-'))
  try {
    const samples = samplesOf(readPage(page))
    for (const { file, module } of samples) {
      mkdirSync(dirname(join(folder, file)), { recursive: true })
      writeFileSync(join(folder, file), module)
    }
    const exports = {}
    for (const { file } of samples) Object.assign(exports, await import(join(folder, file)))
    return exports
  } finally {
    rmSync(folder, { recursive: true })
  }
}
