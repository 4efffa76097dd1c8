import { execFile, spawn } from 'node:child_process'
import { once } from 'node:events'
import { createInterface } from 'node:readline'
import { text } from 'node:stream/consumers'
import { fileURLToPath } from 'node:url'
import { promisify } from 'node:util'
import { lock } from 'proper-lockfile'

const cwd = fileURLToPath(new URL('..', import.meta.url))
// Vitest's NODE_ENV would make it a development build, and a developer's own database is not for tests.
const env = {
  ...process.env,
  NODE_ENV: 'production',
  DATABASE_URL: process.env.TEST_DATABASE_URL,
  ELECTRIC_URL: undefined,
}

/** The first half of `npm start`. */
export async function buildApp(settings = {}, outDir = 'dist') {
  // Vite refuses a second build of one project, so test files take turns.
  const unlock = await lock(cwd, {
    lockfilePath: `${cwd}build.lock`,
    retries: { retries: 240, factor: 1, minTimeout: 500 },
  })
  await promisify(execFile)(`npm run build -- --outDir "${outDir}"`, {
    cwd,
    env: { ...env, ...settings },
    shell: true,
  }).finally(unlock)
}

/** The second half. Rejects with what the server printed if it does not start. */
export async function spawnServer(settings: Record<string, string | undefined>) {
  const child = spawn(process.execPath, ['--import', 'tsx', 'server/main.ts'], {
    cwd,
    env: { ...env, ...settings },
  })
  const exit = once(child, 'exit')
  const errors = text(child.stderr)
  async function stop() {
    child.kill()
    await exit
  }
  for await (const line of createInterface(child.stdout)) {
    const url = /http:\/\/[\d.:]+/.exec(line)?.[0]
    if (url) return { url, stop }
  }
  throw new Error(await errors)
}
