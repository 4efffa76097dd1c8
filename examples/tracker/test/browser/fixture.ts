import { mkdtemp, rm } from 'node:fs/promises'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { chromium, type Browser, type BrowserContextOptions } from 'playwright-core'
import { afterAll, afterEach, beforeAll, beforeEach, expect } from 'vitest'
import { chromiumArgs, findChromium } from '../../../../scripts/chromium.js'
import type { Row } from '../../shared/protocol.js'
import { apiClient, newIssue, newProject } from '../api-client.js'
import { buildApp, spawnServer } from '../tracker-process.js'
import { shows, synced } from './page.js'

export let dataDir: string
export let server: Awaited<ReturnType<typeof spawnServer>>
export let browser: Browser
export let project: Row
let pageErrors: Error[]
export const api = apiClient(() => server.url)

beforeAll(async () => {
  dataDir = await mkdtemp(join(tmpdir(), 'tracker-'))
  ;[server] = await Promise.all([spawnServer({ PORT: '0', DATA_DIR: dataDir }), buildApp()])
  browser = await chromium.launch({ executablePath: findChromium(), args: chromiumArgs })
})

afterAll(async () => {
  await browser.close()
  await server.stop()
  await rm(dataDir, { recursive: true })
})

// Each test has a project of its own, listed as Alpha, Beta, Gamma.
beforeEach(async () => {
  pageErrors = []
  project = await api.create(newProject())
  await api.send(
    ['Gamma', 'Beta', 'Alpha'].map((title, day) =>
      newIssue(project.id, { title, createdAt: `2026-01-0${day + 1}T00:00:00Z` }),
    ),
  )
})

afterEach(async () => {
  for (const context of browser.contexts()) await context.close()
  expect(pageErrors).toEqual([])
})

/** The project, in a browser that shares nothing with the others. */
export async function open(options: BrowserContextOptions = {}) {
  const context = await browser.newContext({ serviceWorkers: 'block', reducedMotion: 'reduce', ...options })
  context.setDefaultTimeout(10_000)
  context.on('weberror', (event) => pageErrors.push(event.error()))
  const page = await context.newPage()
  await page.goto(`${server.url}/projects/${project.id}`)
  await shows(page, ['Alpha', 'Beta', 'Gamma'])
  await synced(page)
  return page
}

/** Starts a stopped server again, on its port and with its data. */
export async function restartServer() {
  server = await spawnServer({ PORT: new URL(server.url).port, DATA_DIR: dataDir })
}

export const stored = async (field = 'title') =>
  (await api.rows('issues', { projectId: project.id })).map((issue) => issue[field]).reverse()
export const storedIssue = async (title: string) =>
  (await api.rows('issues', { projectId: project.id, title }))[0]!
