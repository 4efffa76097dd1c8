// The tracker with ELECTRIC_URL set: Chromium, the proxy, a stand-in for Electric, and a real Postgres.
import { mkdtemp, rm } from 'node:fs/promises'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import pg from 'pg'
import { chromium, type Browser } from 'playwright-core'
import { afterAll, afterEach, beforeAll, beforeEach, describe, expect, onTestFinished, test } from 'vitest'
import { startPostgres } from '../../../packages/electric-adapter/test/kit/postgres.js'
import { startStandIn } from '../../../packages/electric-adapter/test/kit/stand-in.js'
import { chromiumArgs, findChromium } from '../../../scripts/chromium.js'
import { startServer, type Server } from '../server/server.js'
import type { Row } from '../shared/protocol.js'
import { apiClient, newIssue, newProject } from './api-client.js'
import { enter, eventually, flushStorage, rename, says, shows, synced } from './browser/page.js'
import { buildApp, spawnServer } from './tracker-process.js'

const secret = 'only-the-proxy-knows'
const cleanups: (() => unknown)[] = []
let electric: Awaited<ReturnType<typeof startStandIn>>
let db: pg.Pool
let server: Server
let browser: Browser
let project: Row
let pageErrors: Error[]
const api = apiClient(() => server.url)

beforeAll(async () => {
  const appDir = await mkdtemp(join(tmpdir(), 'tracker-'))
  cleanups.unshift(() => rm(appDir, { recursive: true }))
  const postgres = await startPostgres()
  cleanups.unshift(postgres.stop)
  db = new pg.Pool({ connectionString: postgres.url })
  electric = await startStandIn(db, { secret })
  cleanups.unshift(electric.close, () => db.end())
  await buildApp({ ELECTRIC_URL: electric.origin }, appDir)
  const settings = { port: 0, appDir, dataDir: '', databaseUrl: postgres.url }
  server = await startServer({ ...settings, electric: { url: electric.origin, secret } })
  cleanups.unshift(server.close)
  browser = await chromium.launch({ executablePath: findChromium(), args: chromiumArgs })
  cleanups.unshift(() => browser.close())
})

afterAll(async () => {
  for (const cleanup of cleanups) await cleanup()
})

beforeEach(async () => {
  pageErrors = []
  project = await api.create(newProject())
  await api.create(newIssue(project.id, { title: 'Alpha' }))
})

afterEach(async () => {
  electric.isLagging = false
  for (const context of browser.contexts()) await context.close()
  expect(pageErrors).toEqual([])
})

async function open() {
  const context = await browser.newContext({ serviceWorkers: 'block', reducedMotion: 'reduce' })
  context.on('weberror', (event) => pageErrors.push(event.error()))
  const page = await context.newPage()
  await page.goto(`${server.url}/projects/${project.id}`)
  await shows(page, ['Alpha'])
  await synced(page)
  return page
}

describe('the app', () => {
  test('A2: a write is pending until Electric echoes it, across a reload, and then reaches a second browser', async () => {
    const [first, second] = [await open(), await open()]
    electric.isLagging = true
    const answered = first.waitForResponse('**/api/mutations')
    await enter(first, 'New issue', 'Beta')
    await answered
    await flushStorage(first)
    electric.requests.length = 0
    await first.reload()
    await shows(first, ['Beta', 'Alpha'])
    await says(first, 'Saving 1')
    await shows(second, ['Alpha'])

    electric.isLagging = false
    await synced(first)
    for (const page of [first, second]) await shows(page, ['Beta', 'Alpha'])
    expect(await api.rows('issues', { projectId: project.id })).toHaveLength(2)
    // The reload resumed its shapes, and loaded none again.
    expect(electric.requests.map((query) => query.get('table'))).toContain('issues')
    expect(electric.requests.map((query) => query.get('offset'))).not.toContain('-1')
  })

  test('V6: an edit made offline outlives a reset of every shape', async () => {
    const page = await open()
    await page.getByLabel('Go offline').check()
    await eventually(() => electric.open.size).toBe(0)
    await rename(page, 'Alpha', 'Mine')
    await electric.reset()
    await db.query(`insert into issues ("projectId", title) values ($1, 'From psql')`, [project.id])
    await says(page, 'Offline · 1 waiting')
    await shows(page, ['Mine'])

    await page.getByLabel('Go offline').uncheck()
    await shows(page, ['From psql', 'Mine'])
    await synced(page)
    expect(await api.rows('issues', { projectId: project.id, title: 'Mine' })).toHaveLength(1)
  })
})

describe('the proxy', () => {
  test('fixes the table, the filter and the secret, and forwards only protocol parameters', async () => {
    const settings = { DATABASE_URL: db.options.connectionString, ELECTRIC_URL: electric.origin }
    const { url, stop } = await spawnServer({ ...settings, PORT: '0', ELECTRIC_SECRET: secret })
    onTestFinished(stop)
    const theirs = 'table=sanguine_receipts&where=true&secret=x&columns=id&subset__where=true&params[1]=x'
    const response = await fetch(`${url}/api/shapes/issues?offset=-1&cursor=a%26table%3Db&${theirs}`)

    expect(Object.fromEntries(electric.requests.findLast((query) => query.get('offset') === '-1')!)).toEqual({
      offset: '-1',
      cursor: 'a&table=b',
      table: 'issues',
      where: 'id > 0',
      secret,
    })
    expect([response.status, response.headers.get('electric-offset')]).toEqual([200, '0_0'])
    expect(JSON.stringify([...response.headers]) + (await response.text())).not.toContain(secret)
  })

  test('serves no other table', async () => {
    expect(await api.request('/shapes/sanguine_receipts?offset=-1')).toMatchObject({ status: 400 })
  })

  test('answers 503, which the client retries, when Electric drops the connection', async () => {
    const { headers } = await fetch(`${server.url}/api/shapes/comments?offset=-1`)
    const handle = headers.get('electric-handle')
    let offset = headers.get('electric-offset')
    const path = () => `/shapes/comments?handle=${handle}&offset=${offset}`
    for (let isLast = false; !isLast;) {
      const next = await fetch(`${server.url}/api${path()}`)
      offset = next.headers.get('electric-offset')
      isLast = next.headers.has('electric-up-to-date')
    }
    const poll = api.request(`${path()}&live=true&cursor=dropped`)
    await eventually(() => [...electric.open].map((query) => query.get('cursor'))).toContain('dropped')
    electric.cutConnections()

    expect(await poll).toEqual({ status: 503, error: 'Electric is out of reach.' })
  })
})

test('ELECTRIC_URL without DATABASE_URL is refused', async () => {
  await expect(
    spawnServer({ PORT: '0', ELECTRIC_URL: electric.origin, DATABASE_URL: undefined }),
  ).rejects.toThrow(/ELECTRIC_URL needs DATABASE_URL/)
})
