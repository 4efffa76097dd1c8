// Checks what each published package would ship: its manifest (publint) and its types (attw).
import { readdirSync } from 'node:fs'
import { join } from 'node:path'
import { root, run } from './run.js'

for (const name of readdirSync(join(root, 'packages'))) {
  run(`publint --strict packages/${name}`)
  run(`attw --pack packages/${name} --profile esm-only --format ascii --no-definitely-typed`)
}
run('publint --strict .')
