import { BROWSER_PARTS } from './browser/parts.js'
import { runInBrowser } from './browser/run.js'
import { runElectric } from './electric/run.js'
import { runInNode } from './node/run.js'
import { runNormalizer } from './normalizer/run.js'
import { runQueries } from './query/run.js'
import { readSettings } from './settings.js'

const settings = readSettings()
const inBrowser = Object.keys(BROWSER_PARTS)
const asked = settings.parts.length ? settings.parts : ['node']
const parts = asked.flatMap((part) => (part === 'browser' ? inBrowser : part))

const unknown = parts.find(
  (part) => !['node', 'electric', 'normalizer', 'query', ...inBrowser].includes(part),
)
if (unknown)
  throw new Error(
    `There is no part "${unknown}". Choose from: node, electric, normalizer, query, browser, ${inBrowser.join(', ')}.`,
  )

for (const part of parts) {
  if (part === 'electric') await runElectric(settings)
  else if (part === 'normalizer') await runNormalizer(settings)
  else if (part === 'query') await runQueries(settings)
  else await (part === 'node' ? runInNode(settings) : runInBrowser(BROWSER_PARTS[part]!, settings))
}
