import { describe, expect, test } from 'vitest'
import { api, browser, open, project, restartServer, server, stored, storedIssue } from './fixture.js'
import {
  button,
  enter,
  eventually,
  flushStorage,
  pick,
  recordWrites,
  rename,
  row,
  says,
  shows,
  synced,
} from './page.js'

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
    for (const table of ['projects', 'owners', 'issues', 'comments'])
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
    const element = await row(page, 'First').getByRole('link').elementHandle()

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
      await restartServer()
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
