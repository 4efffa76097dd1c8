import { BROWSER_PARTS } from './browser/parts.js'
import { runInBrowser } from './browser/run.js'
import { COMPARISON_PARTS, runComparison } from './comparison/run.js'
import { runElectric } from './electric/run.js'
import { runNormalizer } from './normalizer/run.js'
import { readSettings, type Settings } from './settings.js'
import { runTracker } from './tracker/run.js'

const OTHER_PARTS: Record<string, (settings: Settings) => Promise<void>> = {
  tracker: runTracker,
  electric: runElectric,
  normalizer: runNormalizer,
}
for (const [name, part] of Object.entries(BROWSER_PARTS))
  OTHER_PARTS[name] = (settings) => runInBrowser(part, settings)

const settings = readSettings()
const asked = settings.parts.length ? settings.parts : COMPARISON_PARTS
const parts = asked.flatMap((part) => (part === 'browser' ? Object.keys(BROWSER_PARTS) : part))

const known = [...COMPARISON_PARTS, 'report', ...Object.keys(OTHER_PARTS), 'browser']
const unknown = parts.find((part) => !known.includes(part))
if (unknown) throw new Error(`There is no part "${unknown}". Choose from: ${known.join(', ')}.`)

const compared = parts.filter((part) => COMPARISON_PARTS.includes(part))
if (compared.length || parts.includes('report')) await runComparison(compared, settings)
for (const part of parts) await OTHER_PARTS[part]?.(settings)
