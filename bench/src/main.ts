import { runInNode } from './node/run.js'
import { readSettings, type Settings } from './settings.js'

const PARTS: Record<string, (settings: Settings) => Promise<void>> = { node: runInNode }

const settings = readSettings()
for (const part of settings.parts.length ? settings.parts : ['node']) {
  const run = PARTS[part]
  if (!run) throw new Error(`There is no part "${part}". Choose from: ${Object.keys(PARTS).join(', ')}.`)
  await run(settings)
}
