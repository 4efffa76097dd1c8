import { mkdtemp, rm } from 'node:fs/promises'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { chromium, type BrowserContext, type CDPSession } from 'playwright-core'
import { afterAll, afterEach, beforeAll, expect } from 'vitest'
import { chromiumArgs, findChromium } from '../../../../scripts/chromium.js'

/** A Chromium whose profile is on disk, for the tests of one file. No page may leave an error uncaught. */
export function useBrowser() {
  let profile: string
  let context: BrowserContext
  let devtools: CDPSession
  let pid: number
  const uncaught: Error[] = []

  async function launch() {
    context = await chromium.launchPersistentContext(profile, {
      executablePath: findChromium(),
      args: chromiumArgs,
    })
    context.on('weberror', (event) => uncaught.push(event.error()))
    devtools = await context.browser()!.newBrowserCDPSession()
    const { processInfo } = await devtools.send('SystemInfo.getProcessInfo')
    pid = processInfo.find(({ type }) => type === 'browser')!.id
  }

  beforeAll(async () => {
    profile = await mkdtemp(join(tmpdir(), 'sanguine-profile-'))
    await launch()
  })

  afterEach(async () => {
    await context.setOffline(false)
    // The first page is the blank one that keeps the browser open.
    for (const page of context.pages().slice(1)) await page.close()
    expect(uncaught.splice(0)).toEqual([])
  })

  afterAll(async () => {
    await context.close()
    await rm(profile, { recursive: true, maxRetries: 5 })
  })

  return {
    newPage: () => context.newPage(),
    devtools: () => devtools,
    setOffline: (offline: boolean) => context.setOffline(offline),
    /** Closes it, lets `change` at the files of its profile, and starts it again. */
    async restart(change: (profile: string) => Promise<void>) {
      await context.close()
      await change(profile)
      await launch()
    },
    /** Kills it before this call returns, then starts it again on the same profile. */
    async crash() {
      const closed = context.waitForEvent('close')
      process.kill(pid, 'SIGKILL')
      await closed
      await launch()
    },
  }
}
