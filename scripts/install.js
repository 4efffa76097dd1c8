// Installs the dependencies unless they are there already, so that a fresh clone needs only one command.
import { existsSync, readFileSync } from 'node:fs'
import { join } from 'node:path'
import { root, run } from './run.js'

/** @typedef {{ version?: string, optional?: boolean }} LockedPackage */

/** @param {string} path */
const readJson = (path) => JSON.parse(readFileSync(join(root, path), 'utf8'))

/** @param {[string, LockedPackage]} entry */
function isMissing([folder, { version, optional }]) {
  if (optional || !folder.includes('node_modules/')) return false
  const manifest = join(folder, 'package.json')
  if (!existsSync(join(root, manifest))) return true
  // A link to a workspace has no version.
  return version !== undefined && readJson(manifest).version !== version
}

if (Object.entries(readJson('package-lock.json').packages).some(isMissing)) {
  // No dependency needs its install script, and the caller builds what it needs.
  run('npm install --no-save --include=dev --ignore-scripts --no-audit --no-fund')
}
