// Runs tsc on the root project, which holds the packages, and on each workspace with a tsconfig of its own.
import { existsSync, readdirSync } from 'node:fs'
import { join } from 'node:path'
import { root, run } from './run.js'
import { tsc } from './tsc.js'

const examples = readdirSync(join(root, 'examples')).map((name) => `examples/${name}`)

for (const folder of ['.', 'bench', ...examples]) {
  if (existsSync(join(root, folder, 'tsconfig.json'))) run(`${tsc} --noEmit -p ${folder}`)
}
