import { spawnSync } from 'node:child_process'
import { fileURLToPath } from 'node:url'

/** The repository's folder. */
export const root = fileURLToPath(new URL('..', import.meta.url))

/**
 * Runs a shell command, in the repository's folder unless told otherwise. If it fails, so does this process.
 * @param {string} command
 * @param {import('node:child_process').SpawnSyncOptions} [options]
 */
export function run(command, options) {
  const { status } = spawnSync(command, { cwd: root, shell: true, stdio: 'inherit', ...options })
  if (status !== 0) process.exit(status ?? 1)
}
