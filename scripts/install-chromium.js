// Makes sure that the browser tests have a browser: finds one, or installs one, or says how to and fails.
import { spawnSync } from 'node:child_process'
import { existsSync } from 'node:fs'
import { findChromium } from './chromium.js'
import { root } from './run.js'

const APT = 'apt-get update -qq && apt-get install -y -qq --no-install-recommends chromium fonts-liberation'
const PLAYWRIGHT = 'npx --no -- playwright-core install chromium --no-shell'

/** Why there is no browser, if there is none. */
function problem() {
  try {
    findChromium()
    return undefined
  } catch (error) {
    return error instanceof Error ? error.message : String(error)
  }
}

const canUseApt = process.getuid?.() === 0 && existsSync('/usr/bin/apt-get')
// A wrong CHROMIUM_PATH is not mended by installing another browser.
const installers = process.env.CHROMIUM_PATH ? [] : canUseApt ? [APT, PLAYWRIGHT] : [PLAYWRIGHT]

for (const command of installers) {
  if (!problem()) break
  console.log(`No Chromium found for the browser tests. Trying: ${command}`)
  const env = { ...process.env, DEBIAN_FRONTEND: 'noninteractive' }
  spawnSync(command, { cwd: root, shell: true, stdio: 'inherit', env })
}

if (problem()) {
  console.error(problem())
  process.exit(1)
}
