import { execFileSync, fork } from 'node:child_process'
import { once } from 'node:events'
import { mkdtemp, rm } from 'node:fs/promises'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { chromium, type Page } from 'playwright-core'
import { chromiumArgs, findChromium } from '../../../scripts/chromium.js'
import { OUTPUT } from '../bundle.js'
import { check } from '../check.js'

export const APP_FOLDER = join(OUTPUT, 'tracker')
const PATIENCE_MS = 300_000

/** The production build. For a profile it keeps its names, and has source maps. */
export function buildTracker(isProfiled: boolean): void {
  const options = `--outDir "${APP_FOLDER}" --emptyOutDir --logLevel error${isProfiled ? ' --minify false --sourcemap' : ''}`
  execFileSync(`npm run build -- ${options}`, {
    cwd: join(import.meta.dirname, '../../../examples/tracker'),
    env: { ...process.env, NODE_ENV: 'production', ELECTRIC_URL: undefined },
    shell: true,
    stdio: ['ignore', 'ignore', 'inherit'],
  })
}

async function withFolder<T>(use: (folder: string) => Promise<T>): Promise<T> {
  const folder = await mkdtemp(join(tmpdir(), 'sanguine-bench-'))
  try {
    return await use(folder)
  } finally {
    await rm(folder, { recursive: true, maxRetries: 5 })
  }
}

export function withServer<T>(issues: number, use: (url: string) => Promise<T>): Promise<T> {
  return withFolder(async (folder) => {
    const child = fork(join(import.meta.dirname, 'server-child.ts'), [APP_FOLDER, folder, String(issues)])
    const exit = once(child, 'exit')
    try {
      const [url] = (await Promise.race([once(child, 'message'), exit])) as unknown[]
      if (typeof url !== 'string') throw new Error("The tracker's server did not start.")
      return await use(url)
    } finally {
      if (child.connected) child.disconnect()
      await exit
    }
  })
}

/** A first visit in a new profile on disk, from the moment that its rows are shown and cached. */
export function withPage<T>(url: string, issues: number, use: (page: Page) => Promise<T>): Promise<T> {
  return withFolder(async (folder) => {
    const context = await chromium.launchPersistentContext(folder, {
      executablePath: findChromium(),
      args: chromiumArgs,
      viewport: { width: 1280, height: 800 },
    })
    try {
      context.setDefaultTimeout(PATIENCE_MS)
      const page = context.pages()[0]!
      // The engine reports to the console, and a figure taken with storage out of order would be false.
      const errors: string[] = []
      page.on('pageerror', (error) => errors.push(error.message))
      page.on('console', (message) => {
        // Going offline cuts the stream of changes.
        if (message.type() === 'error' && !message.location().url.includes('/api/changes'))
          errors.push(message.text())
      })
      await page.goto(url)
      await page.locator(`[aria-setsize="${issues}"]`).first().waitFor()
      await synced(page)
      await storageIdle(page)
      const result = await use(page)
      check("The page's errors", errors.join('\n'), '')
      return result
    } finally {
      await context.close()
    }
  })
}

/** It polls seldom and by class, since Playwright's own queries would be long tasks in the page. */
export async function synced(page: Page): Promise<void> {
  await page.waitForFunction(() => document.querySelector('.sync-status')?.textContent === 'Synced', null, {
    polling: 250,
  })
}

/** A read of every store waits for the writes before it. */
function storageIdle(page: Page): Promise<void> {
  return page.evaluate(async () => {
    for (const { name } of await indexedDB.databases()) {
      const opening = indexedDB.open(name!)
      await new Promise((resolve) => (opening.onsuccess = resolve))
      const database = opening.result
      const reading = database.transaction(database.objectStoreNames)
      reading.objectStore(database.objectStoreNames[0]!).count()
      await new Promise((resolve) => (reading.oncomplete = resolve))
      database.close()
    }
  })
}
