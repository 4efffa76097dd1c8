// Checks what each published package would ship: its manifest (publint) and its types (attw).
import { mkdtempSync, readdirSync, rmSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { run } from './run.js'

const folder = mkdtempSync(join(tmpdir(), 'sanguine-'))
process.on('exit', () => rmSync(folder, { recursive: true }))

run(`npm pack --workspace packages --pack-destination "${folder}" --loglevel error`)
for (const name of readdirSync(folder)) {
  const tarball = `"${join(folder, name)}"`
  run(`publint --strict ${tarball}`)
  run(`attw ${tarball} --profile esm-only --format ascii --no-definitely-typed`)
}
run('publint --strict .')
