import { existsSync, readdirSync } from 'node:fs'
import { delimiter, join } from 'node:path'

/** Where packages put each version of Postgres, off the `PATH`. */
const PARENTS = ['/usr/lib/postgresql', '/opt/homebrew/opt', '/usr/local/opt']

/**
 * The folder of Postgres's server programs: `POSTGRES_BIN`, else one on the `PATH`, else one in a usual place.
 * Throws, and says how to get them, if there is none.
 * @returns {string}
 */
export function findPostgres() {
  const chosen = process.env.POSTGRES_BIN
  const found = (chosen ? [chosen] : [...(process.env.PATH ?? '').split(delimiter), ...usualPlaces()]).find(
    hasServer,
  )
  if (found) return found
  throw new Error(
    chosen
      ? `POSTGRES_BIN is "${chosen}", which does not hold initdb and postgres. Correct it, or unset it.`
      : 'Some tests start a Postgres server (14 or later), and none is installed. Install one ' +
          '(Debian: `sudo apt-get install postgresql`; macOS: `brew install postgresql@17`), ' +
          'or set POSTGRES_BIN to the folder that holds initdb.',
  )
}

function usualPlaces() {
  return PARENTS.filter(existsSync).flatMap((parent) =>
    readdirSync(parent)
      .reverse()
      .map((version) => join(parent, version, 'bin')),
  )
}

/** @param {string} folder */
function hasServer(folder) {
  const suffix = process.platform === 'win32' ? '.exe' : ''
  return !!folder && ['initdb', 'postgres'].every((name) => existsSync(join(folder, name + suffix)))
}
