// Installs Postgres where it is missing and apt can. Elsewhere it says how, and the tests that need it will fail.
import { existsSync } from 'node:fs'
import { findPostgres } from './postgres.js'
import { run } from './run.js'

const APT = 'apt-get update -qq && apt-get install -y -qq --no-install-recommends postgresql'

try {
  findPostgres()
} catch (error) {
  console.error(error instanceof Error ? error.message : error)
  if (!process.env.POSTGRES_BIN && process.getuid?.() === 0 && existsSync('/usr/bin/apt-get')) {
    console.log(`Trying: ${APT}`)
    run(APT, { env: { ...process.env, DEBIAN_FRONTEND: 'noninteractive' } })
  }
}
