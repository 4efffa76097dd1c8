import { fileURLToPath } from 'node:url'
import { build, defaultClientConditions } from 'vite'
import { builtCore } from '../../scripts/built-core.js'

/** What Vite makes of an entry, which is a file beside this one or else `code`. */
export async function bundle(mode: 'development' | 'production', file: string, code?: string) {
  const input = fileURLToPath(new URL(file, import.meta.url))
  const built = await build({
    configFile: false,
    logLevel: 'error',
    define: { 'process.env.NODE_ENV': JSON.stringify(mode) },
    oxc: { jsx: { development: false } },
    resolve: { conditions: ['sanguine-source', ...defaultClientConditions] },
    plugins: [
      process.env.MODE === 'dist' && builtCore(),
      {
        name: 'entry',
        resolveId: (id) => (id === input ? id : null),
        load: (id) => (id === input ? code : null),
      },
    ],
    build: {
      write: false,
      minify: false,
      rolldownOptions: {
        input,
        preserveEntrySignatures: 'strict',
        onwarn: (warning, warn) => warning.code === 'MODULE_LEVEL_DIRECTIVE' || warn(warning),
      },
    },
  })
  if (!('output' in built)) throw new Error('Expected Vite to make one bundle.')
  return built.output[0]
}
