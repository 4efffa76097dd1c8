import { once } from 'node:events'
import { mkdtemp, readFile, rm } from 'node:fs/promises'
import { createServer } from 'node:http'
import type { AddressInfo } from 'node:net'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { chromium, type BrowserContext } from 'playwright-core'
import { chromiumArgs, findChromium } from '../../../scripts/chromium.js'
import { bundle } from '../bundle.js'
import type { Settings } from '../settings.js'
import type * as steps from './page.js'
import { startProfiler } from './profiler.js'

type Steps = typeof steps

/** Calls a step in a page. */
export type Tab = <Name extends keyof Steps>(
  name: Name,
  ...args: Parameters<Steps[Name]>
) => Promise<Awaited<ReturnType<Steps[Name]>>>

/** A new Chromium profile on disk. */
export interface Profile {
  openTab(): Promise<Tab>
  /** Quits the browser and starts it again, so that nothing comes from its memory. */
  restart(): Promise<void>
  version(): string
}

export async function withProfile<T>(settings: Settings, use: (profile: Profile) => Promise<T>): Promise<T> {
  const script = await readFile(await bundle('browser/page.ts', 'browser', settings))
  const server = createServer(({ url }, response) => {
    if (url === '/page.js') response.setHeader('content-type', 'text/javascript').end(script)
    else response.setHeader('content-type', 'text/html').end('<!doctype html>')
  })
  await once(server.listen(0, '127.0.0.1'), 'listening')
  const folder = await mkdtemp(join(tmpdir(), 'sanguine-bench-'))
  let context: BrowserContext | undefined

  async function restart(): Promise<void> {
    await context?.close()
    context = await chromium.launchPersistentContext(folder, {
      executablePath: findChromium(),
      args: chromiumArgs,
    })
  }

  async function openTab(): Promise<Tab> {
    const page = await context!.newPage()
    // The engine reports to the console, and a figure taken with storage out of order would be false.
    const errors: string[] = []
    page.on('console', (message) => message.type() === 'error' && errors.push(message.text()))
    await page.goto(`http://127.0.0.1:${(server.address() as AddressInfo).port}`)
    await page.evaluate(`import('/page.js').then((steps) => void (window.steps = steps))`)
    return async (name, ...args) => {
      const stop = settings.profile ? await startProfiler(page, [name, ...args].join('-')) : undefined
      const result = await page.evaluate(`steps.${name}(...${JSON.stringify(args)})`)
      await stop?.()
      if (errors.length) throw new Error(errors.join('\n'))
      return result as never
    }
  }

  try {
    await restart()
    return await use({ openTab, restart, version: () => context!.browser()!.version() })
  } finally {
    await context?.close()
    server.close()
    await rm(folder, { recursive: true, maxRetries: 5 })
  }
}
