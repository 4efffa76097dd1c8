// Measures what an app downloads: minified and gzipped, with our dependencies, without React.
import { gzipSync } from 'node:zlib'
import { build } from 'vite'
import { root } from './run.js'

// Each ceiling is today's size with a little room, so that growth is a decision. The goals are not met yet.
const BUNDLES = [
  { names: ['createCollection', 'useCollection'], ceiling: 39_000, goal: 24_000 },
  { names: ['createCollection', 'useCollection', 'query', 'useLiveQuery'], ceiling: 47_500, goal: 29_000 },
]

/** @param {string} code */
async function bundle(code) {
  const entry = '\0entry'
  const built = await build({
    root,
    configFile: false,
    logLevel: 'error',
    plugins: [
      {
        name: 'entry',
        resolveId: (id) => (id === entry ? id : null),
        load: (id) => (id === entry ? code : null),
      },
    ],
    build: {
      write: false,
      rolldownOptions: { input: entry, external: [/^react($|\/)/], preserveEntrySignatures: 'strict' },
    },
  })
  if (!('output' in built)) throw new Error('Expected Vite to make one bundle.')
  return built.output.map((file) => (file.type === 'chunk' ? file.code : '')).join('')
}

/** @param {number} bytes */
const kB = (bytes) => `${(bytes / 1000).toFixed(1)} kB`

for (const { names, ceiling, goal } of BUNDLES) {
  const code = await bundle(`export { ${names.join(', ')} } from '@sanguine/react-optimistic'`)
  const bytes = gzipSync(code, { level: 9 }).length
  const verdict = `${bytes > ceiling ? 'OVER' : 'under'} its ceiling of ${kB(ceiling)}; the goal is ${kB(goal)}`
  console.log(`${names.join(' + ')}: ${kB(bytes)} gzipped (${kB(code.length)} minified), ${verdict}`)
  if (bytes > ceiling) process.exitCode = 1
}
