// Compiles the package in the working directory. With --shorten, its internal properties get short names.
import { rmSync } from 'node:fs'
import { run } from './run.js'
import { tsc } from './tsc.js'

const TSCONFIG = 'tsconfig.build.json'
const shorten = process.argv.includes('--shorten')

// tsc alone would leave the output of deleted files behind.
rmSync('dist', { recursive: true, force: true })
run(`${tsc} -p ${TSCONFIG} ${shorten ? '--emitDeclarationOnly' : ''}`, { cwd: process.cwd() })
if (shorten) {
  // Loaded only here, as TypeScript's API is slow to load.
  const { emitShortened } = await import('./shorten/emit.js')
  await emitShortened(TSCONFIG)
}
