// Compiles the package in the working directory. tsc alone would leave the output of deleted files behind.
import { rmSync } from 'node:fs'
import { run } from './run.js'
import { tsc } from './tsc.js'

rmSync('dist', { recursive: true, force: true })
run(`${tsc} -p tsconfig.build.json`, { cwd: process.cwd() })
