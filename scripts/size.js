// Measures what an app downloads: minified and gzipped, with our dependencies, without React.
import { gzipSync } from 'node:zlib'
import { build } from 'vite'
import { root } from './run.js'

const BUDGETS = [
  { from: '@sanguine/react-optimistic', names: ['createCollection', 'useCollection'], maxBytes: 24_000 },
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

for (const { from, names, maxBytes } of BUDGETS) {
  const code = await bundle(`export { ${names.join(', ')} } from '${from}'`)
  const bytes = gzipSync(code, { level: 9 }).length
  const verdict = bytes > maxBytes ? 'OVER its budget of' : 'within its budget of'
  console.log(
    `${names.join(' + ')}: ${kB(bytes)} gzipped (${kB(code.length)} minified), ${verdict} ${kB(maxBytes)}`,
  )
  if (bytes > maxBytes) process.exitCode = 1
}
