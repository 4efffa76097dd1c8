// Writes api/*.txt from the built declarations. With --check, fails if the committed files differ.
import { existsSync, mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { describeApi } from './describe-api.js'
import { root } from './run.js'

const HEADER = '// Written by `npm run api`. A change here is a change to what apps can rely on.\n\n'
const folder = join(root, 'api')
const reports = new Map([...describeApi()].map(([name, text]) => [`${name}.txt`, HEADER + text]))

if (process.argv.includes('--check')) {
  /** @param {string} file */
  const committed = (file) =>
    existsSync(join(folder, file)) ? readFileSync(join(folder, file), 'utf8').replaceAll('\r\n', '\n') : ''
  const files = new Set([...reports.keys(), ...readdirSync(folder)])
  const stale = [...files].filter((file) => committed(file) !== reports.get(file))
  if (stale.length) {
    console.error(`The public API differs from api/${stale.join(', api/')}.`)
    console.error('Run `npm run api`, read the diff, and commit it.')
    process.exit(1)
  }
} else {
  rmSync(folder, { recursive: true, force: true })
  mkdirSync(folder)
  for (const [file, text] of reports) writeFileSync(join(folder, file), text)
}
