import { readFileSync } from 'node:fs'
import { join } from 'node:path'
import { normalizePath } from 'vite'
import { root } from './run.js'

const folder = join(root, 'packages/optimistic')

/**
 * Resolves the core's entries to its build, whatever the conditions say. The build renames properties, so tests
 * of the source alone would not test what ships.
 * @returns {import('vite').Plugin}
 */
export function builtCore() {
  const { name, exports } = JSON.parse(readFileSync(join(folder, 'package.json'), 'utf8'))
  const files = new Map(
    Object.entries(exports).map(([path, entry]) => [
      name + path.slice(1),
      normalizePath(join(folder, entry.default)),
    ]),
  )
  return { name: 'built-core', enforce: 'pre', resolveId: (id) => files.get(id) }
}
