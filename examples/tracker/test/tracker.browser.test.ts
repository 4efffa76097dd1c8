import { mkdtemp, rm } from 'node:fs/promises'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { chromium, type Browser, type BrowserContextOptions, type Page, type Request } from 'playwright-core'
import { afterAll, afterEach, beforeAll, beforeEach, describe, expect, test } from 'vitest'
import { chromiumArgs, findChromium } from '../../../scripts/chromium.js'
import type { Row } from '../shared/protocol.js'
import { apiClient, newIssue, newProject } from './api-client.js'
import { buildApp, spawnServer } from './tracker-process.js'

let dataDir: string
let server: Awaited<ReturnType<typeof spawnServer>>
let browser: Browser
let project: Row
let pageErrors: Error[]
const api = apiClient(() => server.url)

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
async function open(options: BrowserContextOptions = {}) {
  const context = await browser.newContext({ serviceWorkers: 'block', reducedMotion: 'reduce', ...options })
  context.setDefaultTimeout(10_000)
  context.on('weberror', (event) => pageErrors.push(event.error()))
  const page = await context.newPage()
  await page.goto(`${server.url}/projects/${project.id}`)
  await shows(page, ['Alpha', 'Beta', 'Gamma'])
  await synced(page)
  return page
}

const eventually = <T>(read: () => T | Promise<T>) => expect.poll(read, { timeout: 10_000 })
const list = (page: Page) => page.getByRole('list', { name: 'Issues' })
const row = (page: Page, title: string) => list(page).getByRole('listitem').filter({ hasText: title })
const button = (within: Pick<Page, 'getByRole'>, name: string) =>
  within.getByRole('button', { name, exact: true })
const shows = (page: Page, titles: string[]) =>
  eventually(() => list(page).getByRole('link').allTextContents()).toEqual(titles)
const says = (page: Page, text: string) =>
  eventually(() => page.getByRole('status', { name: 'Sync' }).textContent()).toBe(text)
const synced = (page: Page) => says(page, 'Synced')
const stored = async (field = 'title') =>
  (await api.rows('issues', { projectId: project.id })).map((issue) => issue[field]).reverse()
const storedIssue = async (title: string) => (await api.rows('issues', { projectId: project.id, title }))[0]!

async function enter(page: Page, label: string, text: string) {
  await page.getByRole('textbox', { name: label }).fill(text)
  await page.keyboard.press('Enter')
}

async function rename(page: Page, from: string, to: string) {
  await button(row(page, from), 'Rename').click()
  await enter(page, 'Rename', to)
}

async function pick(page: Page, within: Pick<Page, 'getByRole'>, field: string, option: string) {
  await within.getByRole('button', { name: field }).click()
  await page.getByRole('menuitemradio', { name: option }).click()
}

function recordWrites(page: Page) {
  const requests: Request[] = []
  page.context().on('request', (request) => request.method() !== 'GET' && requests.push(request))
  return requests
}

/** Writes of one tick share a disk write, and this read queues behind it. */
const flushStorage = (page: Page) =>
  page.evaluate(async () => {
    const done = <T>(request: IDBRequest<T>) =>
      new Promise<T>((resolve) => (request.onsuccess = () => resolve(request.result)))
    for (const { name } of await indexedDB.databases()) {
      const db = await done(indexedDB.open(name!))
      for (const store of db.objectStoreNames) await done(db.transaction(store).objectStore(store).count())
      db.close()
    }
  })

describe('writing', () => {
  test('V1, A1: an edit shows before the response, and never flickers', async () => {
    const page = await open()
    let release = () => {}
    const held = new Promise<void>((resolve) => (release = resolve))
    await page.route('**/api/mutations', (route) => held.then(() => route.continue()))

    await rename(page, 'Beta', 'Edited')
    await row(page, 'Edited').getByText('Pending').waitFor()
    expect(await stored()).toEqual(['Alpha', 'Beta', 'Gamma'])

    const seen = await list(page).evaluateHandle((element) => {
      const texts: string[] = []
      new MutationObserver(() => texts.push(element.textContent)).observe(element, {
        subtree: true,
        childList: true,
        characterData: true,
      })
      return texts
    })
    release()
    await synced(page)
    expect(await stored()).toEqual(['Alpha', 'Edited', 'Gamma'])
    expect((await seen.jsonValue()).filter((text) => !text.includes('Edited'))).toEqual([])
    expect(await page.getByText('Pending').count()).toBe(0)
  })

  test('V3, S5: a refusal rolls back alone, and Retry sends it again', async () => {
    const page = await open()
    await page.getByLabel('Go offline').check()
    await page.getByLabel('Refuse the next write').check()
    await rename(page, 'Beta', 'Refused')
    await pick(page, row(page, 'Refused'), 'Status', 'Done')
    await page.getByLabel('Go offline').uncheck()

    await shows(page, ['Alpha', 'Beta', 'Gamma'])
    await eventually(() => stored('status')).toEqual(['todo', 'done', 'todo'])
    expect(await stored()).toEqual(['Alpha', 'Beta', 'Gamma'])
    expect(await button(row(page, 'Beta'), 'Status: Done').count()).toBe(1)
    expect(await page.getByRole('alert').textContent()).toContain('The server refused it')

    await button(page, 'Retry').click()
    await synced(page)
    expect(await stored()).toEqual(['Alpha', 'Refused', 'Gamma'])
  })

  test('S5: a failure marks its row, and outlives a reload, until it is dismissed', async () => {
    const page = await open()
    await page.getByLabel('Refuse the next write').check()
    await rename(page, 'Beta', 'Refused')
    await row(page, 'Beta').getByText('Not saved').waitFor()
    await flushStorage(page)
    await page.reload()
    await row(page, 'Beta').getByText('Not saved').waitFor()
    expect(await page.getByRole('alert').textContent()).toContain('The server refused it')

    await button(page, 'Dismiss').click()
    await synced(page)
    expect(await page.getByText('Not saved').count()).toBe(0)
  })

  test('K4, S5: a refused project takes its issue with it, and Retry brings both back', async () => {
    const page = await open()
    const name = `Again ${project.id}`
    await page.getByLabel('Go offline').check()
    await page.getByLabel('Refuse the next write').check()
    await enter(page, 'New project', name)
    await enter(page, 'New issue', 'Child')
    await page.getByLabel('Go offline').uncheck()
    await says(page, '2 not saved')

    await button(page, 'Retry').click()
    await synced(page)
    await shows(page, ['Child'])
    const [parent] = await api.rows('projects', { name })
    expect(await api.rows('issues', { projectId: parent!.id })).toMatchObject([{ title: 'Child' }])
  })

  test('V3: an edit does not bring back an issue that was deleted elsewhere, nor does Retry', async () => {
    const page = await open()
    const writes = recordWrites(page)
    await page.getByLabel('Go offline').check()
    await rename(page, 'Beta', 'Too late')
    await api.create({ type: 'delete', table: 'issues', id: (await storedIssue('Beta')).id })
    await page.getByLabel('Go offline').uncheck()
    await button(page, 'Retry').click()

    await eventually(() => writes.length).toBe(2)
    expect(await page.getByRole('alert').textContent()).toContain('It has been deleted.')
    await shows(page, ['Alpha', 'Gamma'])
  })

  test('a bulk edit is one request', async () => {
    const page = await open()
    const writes = recordWrites(page)
    await page.getByLabel('Select all').check()
    await page.getByLabel('Select Beta').uncheck()
    await pick(page, page.getByRole('group', { name: 'Selected issues' }), 'Priority', 'High')
    await synced(page)
    expect(await stored('priority')).toEqual(['high', 'low', 'high'])
    expect(writes).toHaveLength(1)
  })

  test('S6: an undone delete sends nothing, and one that is left alone reaches the server', async () => {
    const page = await open()
    const writes = recordWrites(page)
    await button(page, 'Delete project').click()
    await eventually(() => page.getByRole('link', { name: String(project.name) }).count()).toBe(0)
    await button(page, 'Undo').click()
    await page.goBack()
    await button(row(page, 'Alpha'), 'Delete').click()
    await shows(page, ['Beta', 'Gamma'])
    await button(page, 'Undo').click()
    await shows(page, ['Alpha', 'Beta', 'Gamma'])

    await button(row(page, 'Beta'), 'Delete').click()
    await button(page, 'Delete project').click()
    await synced(page)
    expect(writes.map((request) => request.method())).toEqual(['POST', 'DELETE'])
    expect(await api.rows('projects', { id: project.id })).toEqual([])
  })

  test('S7, V8: typing is one request, and so is a comment that closes its issue', async () => {
    const page = await open()
    const writes = recordWrites(page)
    const text = '<img src=x> & "quotes"'
    await page.getByRole('link', { name: 'Beta' }).click()
    await page.getByLabel('Description').pressSequentially(text)
    await synced(page)
    await page.getByLabel('New comment').fill(text)
    await button(page, 'Comment and mark done').click()
    await synced(page)

    const issue = await storedIssue('Beta')
    expect(issue).toMatchObject({ description: text, status: 'done' })
    expect(await api.rows('comments', { issueId: issue.id })).toMatchObject([{ body: text }])
    expect(await page.getByRole('region', { name: 'Comments' }).getByRole('paragraph').textContent()).toBe(
      text,
    )
    expect(writes).toHaveLength(2)
  })
})

describe('syncing', () => {
  test('V2: a second browser sees each change, also under its own pending edit', async () => {
    const [first, second] = [await open(), await open()]
    await second.route('**/api/mutations', () => {})
    await pick(second, row(second, 'Beta'), 'Status', 'Done')

    await rename(first, 'Beta', 'Shared')
    await enter(first, 'New issue', 'Delta')
    await shows(second, ['Delta', 'Alpha', 'Shared', 'Gamma'])
    expect(await button(row(second, 'Shared'), 'Status: Done').count()).toBe(1)
  })

  test('one connection serves every collection, and catches up from its cursors', async () => {
    const page = await open()
    await page.getByLabel('Go offline').check()
    await api.send([
      { type: 'delete', table: 'issues', id: (await storedIssue('Alpha')).id },
      { type: 'update', table: 'issues', id: (await storedIssue('Beta')).id, values: { title: 'Missed' } },
    ])
    await shows(page, ['Alpha', 'Beta', 'Gamma'])

    const streams: URLSearchParams[] = []
    page.on('request', (request) => streams.push(new URL(request.url()).searchParams))
    await page.getByLabel('Go offline').uncheck()
    await shows(page, ['Missed', 'Gamma'])
    expect(streams).toHaveLength(1)
    for (const table of ['projects', 'issues', 'comments'])
      expect(streams[0]!.get(table)).toMatch(/\/\d+:\d+:/)
  })

  test('K2, S2: a project and its first issue, made offline, arrive in order and linked by the real id', async () => {
    const page = await open()
    const name = `Offline ${project.id}`
    await page.context().setOffline(true)
    await enter(page, 'New project', name)
    await enter(page, 'New issue', 'First')
    await says(page, 'Offline · 2 waiting')
    await page.getByRole('link', { name: 'First' }).click()
    await page.getByLabel('New comment').fill('Half a thought')
    const element = await row(page, 'First').elementHandle()

    const accepted: unknown[] = []
    page.on(
      'response',
      (response) =>
        response.request().method() === 'POST' && accepted.push(response.request().postDataJSON()),
    )
    await page.context().setOffline(false)
    await synced(page)

    const [parent] = await api.rows('projects', { name })
    const children = await api.rows('issues', { projectId: parent!.id })
    expect(children).toMatchObject([{ title: 'First' }])
    expect(accepted).toMatchObject([
      { mutations: [{ table: 'projects' }] },
      { mutations: [{ table: 'issues', values: { projectId: parent!.id } }] },
    ])
    await shows(page, ['First'])
    expect(page.url()).toBe(`${server.url}/projects/${parent!.id}?issue=${children[0]!.id}`)
    // The real ids remount nothing.
    expect(await element!.evaluate((node) => node.isConnected)).toBe(true)
    expect(await page.getByLabel('New comment').inputValue()).toBe('Half a thought')
  })

  test.each(['before', 'after'])(
    'O1, O2: a reload %s the server has a write loses nothing and doubles nothing',
    async (when) => {
      const page = await open()
      const writes = recordWrites(page)
      let stuck = false
      await page.route('**/api/mutations', async (route) => {
        if (stuck) return route.continue()
        if (when === 'after') await route.fetch()
        stuck = true
      })
      await enter(page, 'New issue', 'In flight')
      await enter(page, 'New issue', 'Queued')
      await eventually(() => stuck).toBe(true)
      await flushStorage(page)
      await page.reload()

      await synced(page)
      const titles = ['Queued', 'In flight', 'Alpha', 'Beta', 'Gamma']
      await shows(page, titles)
      expect(await stored()).toEqual(titles)
      const keys = writes.map((request) => request.headers()['idempotency-key'])
      expect(keys).toEqual([keys[0], keys[0], expect.not.stringMatching(keys[0]!)])
    },
  )

  test("O4: tabs show each other's pending writes, and send each once", async () => {
    const first = await open()
    const writes = recordWrites(first)
    await first.getByLabel('Go offline').check()
    const second = await first.context().newPage()
    await second.goto(first.url())
    await enter(first, 'New issue', 'One')
    await rename(second, 'One', 'Two')
    await shows(first, ['Two', 'Alpha', 'Beta', 'Gamma'])
    expect(writes).toEqual([])

    await second.getByLabel('Go offline').uncheck()
    for (const tab of [first, second]) await synced(tab)
    expect(await stored()).toEqual(['Two', 'Alpha', 'Beta', 'Gamma'])
    expect(writes).toHaveLength(2)
  })

  test('a hidden tab gives up its connection, and catches up when it is shown', async () => {
    const page = await open()
    // A headless page is always visible.
    const setHidden = (value: boolean) =>
      page.evaluate((value) => {
        Object.defineProperty(document, 'hidden', { value, configurable: true })
        document.dispatchEvent(new Event('visibilitychange'))
      }, value)

    const [closed] = await Promise.all([page.waitForEvent('requestfailed'), setHidden(true)])
    expect(closed.url()).toContain('/api/changes')
    await api.create({ type: 'delete', table: 'issues', id: (await storedIssue('Beta')).id })
    await setHidden(false)
    await shows(page, ['Alpha', 'Gamma'])
  })

  test('O8: it starts and works with no server, and catches up when there is one', async () => {
    const before = await open({ serviceWorkers: 'allow' })
    await before.evaluate(() => navigator.serviceWorker.ready.then(() => {}))
    await rename(before, 'Alpha', 'Cached')
    await synced(before)
    await flushStorage(before)
    await server.stop()

    const page = await before.context().newPage()
    try {
      await before.close()
      await page.context().setOffline(true)
      const response = await page.goto(`${server.url}/projects/${project.id}`)
      expect(response!.fromServiceWorker()).toBe(true)
      await shows(page, ['Cached', 'Beta', 'Gamma'])
      await enter(page, 'New issue', 'Made offline')
      await flushStorage(page)
      await page.reload()
      await shows(page, ['Made offline', 'Cached', 'Beta', 'Gamma'])
      await says(page, 'Offline · 1 waiting')
    } finally {
      server = await spawnServer({ PORT: new URL(server.url).port, DATA_DIR: dataDir })
    }

    await api.create({ type: 'delete', table: 'issues', id: (await storedIssue('Beta')).id })
    await page.context().setOffline(false)
    await synced(page)
    await shows(page, ['Made offline', 'Cached', 'Gamma'])
    expect(await stored()).toEqual(['Made offline', 'Cached', 'Gamma'])
  })

  test('L1: a first load that fails says so, and recovers', async () => {
    const page = await browser.newPage({ serviceWorkers: 'block' })
    await page.route('**/api/changes?*', (route) => route.fulfill({ status: 503 }))
    await page.goto(`${server.url}/projects/${project.id}`)
    await page.getByText('The server is out of reach').waitFor()
    await page.unrouteAll()
    await shows(page, ['Alpha', 'Beta', 'Gamma'])
  })
})

describe('using it', () => {
  test('by keyboard alone', async () => {
    const page = await open()
    const press = async (...keys: string[]) => {
      for (const key of keys) await page.keyboard.press(key)
    }
    const focused = () =>
      eventually(() =>
        page.evaluate(() => document.activeElement!.ariaLabel ?? document.activeElement!.textContent),
      )

    await press('c', ...'New', 'Enter', 'Escape', 'j', 'j', 'e', ...'Oops', 'Escape')
    await focused().toBe('Alpha')
    await press('e', ...'First', 'Enter', 's')
    await focused().toBe('To do')
    await press('End')
    await focused().toBe('Done')
    await press('Enter')
    await focused().toBe('Status: Done')

    await press('ArrowDown', 'Delete')
    await focused().toBe('Gamma')
    await press('z')
    await shows(page, ['New', 'First', 'Beta', 'Gamma'])

    await press('j', 'x', 'j', 'x', 'p')
    await focused().toBe('High')
    await press('Enter')
    await focused().toBe('Priority: High')
    await press('Escape', 'j', 'Enter')
    await focused().toBe('Issue')
    await press('Escape')
    await focused().toBe('New')

    await synced(page)
    expect(await stored()).toEqual(['New', 'First', 'Beta', 'Gamma'])
    expect(await stored('status')).toEqual(['todo', 'done', 'todo', 'todo'])
    expect(await stored('priority')).toEqual(['high', 'high', 'low', 'low'])
  })

  test('at phone width', async () => {
    const page = await open({ viewport: { width: 360, height: 700 }, hasTouch: true, isMobile: true })
    const overflowing = () =>
      page
        .locator('button:visible, input:visible, a:visible, textarea:visible')
        .evaluateAll((elements) =>
          elements
            .filter((element) => element.getBoundingClientRect().right > 360)
            .map((element) => element.outerHTML),
        )
    const long = 'Unbroken'.repeat(20)
    await button(page, 'Projects and network').tap()
    await page.getByLabel('Refuse the next write').tap()
    await button(page, 'Close sidebar').tap()
    await enter(page, 'New issue', long)
    await page.getByRole('alert').waitFor()
    expect(await overflowing()).toEqual([])

    await button(page, 'Retry').tap()
    await page.getByLabel('Select all').tap()
    expect(await overflowing()).toEqual([])
    await button(page, 'Clear selection').tap()
    await page.getByRole('link', { name: long }).tap()
    expect(await overflowing()).toEqual([])
    await button(page, 'Rename').tap()
    await enter(page, 'Rename', 'Short')
    await button(page, 'Close').tap()
    await shows(page, ['Short', 'Alpha', 'Beta', 'Gamma'])
  })

  test.each([
    [{ PORT: 'eighty' }, /Expected a port number\s+→ at PORT/],
    [{ DATABASE_URL: 'tracker.db' }, /Expected postgres:\/\/.*\s+→ at DATABASE_URL/],
  ])('a bad setting is named: %o', async (settings, message) => {
    await expect(spawnServer({ DATA_DIR: dataDir, ...settings })).rejects.toThrow(message)
  })
})
