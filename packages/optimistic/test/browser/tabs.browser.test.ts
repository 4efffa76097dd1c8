import { expect, test } from 'vitest'
import type { AppOptions } from './app.js'
import { useBrowser } from './browser.js'
import { openFreezable } from './freezable.js'
import { startServer } from './server.js'
import { drained, eventually, openTab, startApp } from './tab.js'

const browser = useBrowser()

async function setup({ hasLocks = true } = {}) {
  const server = await startServer()
  async function open(options?: AppOptions) {
    const page = await browser.newPage()
    if (!hasLocks) await page.addInitScript('delete Navigator.prototype.locks')
    const tab = await openTab(page, server.url, options)
    expect(await page.evaluate(() => 'locks' in navigator)).toBe(hasLocks)
    return tab
  }
  return { server, open }
}

/** One tab waits for the answer to 'a', which the server has applied. 'b', and the other tab's 'c', wait. */
async function inMidRequest(
  { server, open }: Awaited<ReturnType<typeof setup>>,
  sending: { sender: string; write(id: string): Promise<boolean> },
) {
  const other = await open({ paused: true })
  const answer = server.holdNext()
  expect([await sending.write('a'), await sending.write('b'), await other.write('c')]).toEqual([
    true,
    true,
    true,
  ])
  await eventually(() => server.applied).toEqual(['a'])
  await other.resume()

  async function expectTakeover() {
    await other.completed('c')
    expect(server.applied).toEqual(['a', 'b', 'c'])
    expect(server.requests.map(({ id, sender }) => [id, sender])).toEqual([
      ['a', sending.sender],
      ['a', other.sender],
      ['b', other.sender],
      ['c', other.sender],
    ])
    expect(await other.errors()).toEqual([])
  }
  return { other, answer, expectTakeover }
}

test.each([
  ['with', true],
  ['without', false],
])('O4: three tabs %s Web Locks write offline, then send each write once, in order', async (_, hasLocks) => {
  const { server, open } = await setup({ hasLocks })
  const tabs = [await open(), await open(), await open()]
  await browser.setOffline(true)
  for (const tab of tabs) await eventually(tab.status).toMatchObject({ online: false })

  const ids = Array.from({ length: 12 }, (_, step) => `note ${step}`)
  for (const [step, id] of ids.entries()) expect(await tabs[step % 3]!.write(id)).toBe(true)
  for (const tab of tabs) await eventually(async () => (await tab.ids()).sort()).toEqual(ids.toSorted())
  expect(server.requests).toEqual([])

  await browser.setOffline(false)
  for (const [step, id] of ids.entries()) await tabs[step % 3]!.completed(id)
  expect(server.requests.map(({ id }) => id)).toEqual(ids)
  await drained(...tabs)
  for (const tab of tabs) expect(await tab.errors()).toEqual([])
})

test('O4: when the sending tab is closed, another takes over, with no wait for its claim to lapse', async () => {
  const site = await setup()
  const sending = await site.open()
  const { other, expectTakeover } = await inMidRequest(site, sending)
  // With its timers stopped, only the freed lock can tell it.
  await other.page.evaluate(() => {
    const newest = Number(setTimeout(() => {}))
    for (let timer = 0; timer < newest; timer++) clearTimeout(timer)
    window.setTimeout = (() => 0) as never
  })
  await sending.page.close()
  await expectTakeover()
})

test('O4: without Web Locks, another tab takes over from one that is closed', async () => {
  const site = await setup({ hasLocks: false })
  const sending = await site.open()
  const { expectTakeover } = await inMidRequest(site, sending)
  await sending.page.close()
  await expectTakeover()
})

test('O4: when the sending tab is frozen, another takes over, and the late answer does no harm', async () => {
  const site = await setup()
  const sending = await openFreezable(browser.devtools(), site.server.url)
  const { other, answer, expectTakeover } = await inMidRequest(site, sending)
  await sending.setLifecycle('frozen')
  await expectTakeover()

  answer()
  await sending.setLifecycle('active')
  await Promise.all([sending.completed('a'), sending.completed('b')])
  await sending.write('d')
  await sending.completed('d')
  await drained(other)
  expect(site.server.requests.map(({ id }) => id)).toEqual(['a', 'a', 'b', 'c', 'd'])
  expect(await sending.evaluate('[window.wasFrozen, app.notes.size, app.errors]')).toEqual([true, 4, []])
})

test('O4: a tab that is frozen in the middle of a burst does not keep another from storing and sending', async () => {
  const { server, open } = await setup()
  const [busy, other] = [await openFreezable(browser.devtools(), server.url), await open()]
  await busy.evaluate('window.count = 0; window.burst = setInterval(() => app.write(`busy ${count++}`))')
  await eventually(() => server.applied.length).toBeGreaterThan(5)
  await busy.setLifecycle('frozen')
  expect(await other.write('other')).toBe(true)
  await other.completed('other')

  await busy.setLifecycle('active')
  const count = await busy.evaluate('clearInterval(burst); count')
  await busy.completed(`busy ${count - 1}`)
  expect(server.applied.filter((id) => id !== 'other')).toEqual(
    Array.from({ length: count }, (_, step) => `busy ${step}`),
  )
  expect([await busy.evaluate('window.wasFrozen'), await other.errors()]).toEqual([true, []])
})

test("L4, O4: a worker shares the outbox with a tab, and sends the tab's writes too", async () => {
  const { server, open } = await setup()
  const tab = await open({ paused: true })
  const [thread] = await Promise.all([
    tab.page.waitForEvent('worker'),
    tab.page.evaluate(
      () => void Object.assign(window, { worker: new Worker('/app.js', { type: 'module' }) }),
    ),
  ])
  const worker = await startApp(thread, server.url, { paused: true })
  expect([await worker.write('a'), await tab.write('b')]).toEqual([true, true])
  await eventually(async () => (await tab.ids()).sort()).toEqual(['a', 'b'])

  await worker.resume()
  await tab.completed('b')
  expect(server.requests.map(({ id, sender }) => [id, sender])).toEqual([
    ['a', worker.sender],
    ['b', worker.sender],
  ])
  expect(await worker.errors()).toEqual([])
})

test('O4: clear() stops every tab, and leaves nothing to show or send', async () => {
  const { server, open } = await setup()
  const [sending, leaving] = [await open({ cache: true }), await open({ cache: true, paused: true })]
  await sending.app.evaluate(({ commit }) => commit([{ id: 'cached' }], 'c1'))
  await eventually(async () => (await open({ cache: true, paused: true })).ids()).toEqual(['cached'])
  const answer = server.holdNext()
  expect([await sending.write('a'), await sending.write('b')]).toEqual([true, true])
  await eventually(() => server.applied).toEqual(['a'])

  await leaving.app.evaluate(({ client }) => client.clear())
  answer()
  await expect(sending.completed('b')).rejects.toThrow('cleared')
  await expect(sending.write('c')).rejects.toThrow('cleared')
  expect(await sending.ids()).toEqual([])

  const next = await open({ cache: true })
  expect([await next.ids(), await next.app.evaluate(({ cursor }) => cursor)]).toEqual([[], undefined])
  await next.write('d')
  await next.completed('d')
  expect(server.applied).toEqual(['a', 'd'])
})
