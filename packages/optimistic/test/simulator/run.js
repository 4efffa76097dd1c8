// Bundles the command line with the engine's source, and runs it. A long run is then safe from later edits.
import { mkdtempSync, rmSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { fileURLToPath, pathToFileURL } from 'node:url'
import { build } from 'vite'

const outDir = mkdtempSync(join(tmpdir(), 'sanguine-simulator-'))
process.on('exit', () => rmSync(outDir, { recursive: true }))

await build({
  configFile: false,
  logLevel: 'error',
  ssr: { noExternal: true },
  build: {
    ssr: fileURLToPath(new URL('./cli.ts', import.meta.url)),
    outDir,
    target: 'node20',
    rolldownOptions: { output: { entryFileNames: 'cli.mjs' } },
  },
})
await import(pathToFileURL(join(outDir, 'cli.mjs')).href)
