import { execFile } from 'node:child_process'
import { fileURLToPath } from 'node:url'
import { promisify } from 'node:util'
import { chromium, type Locator, type Page } from 'playwright-core'
import { afterEach, beforeAll, beforeEach, expect, test } from 'vitest'
import { chromiumArgs, findChromium } from '../../../scripts/chromium.js'
import { startServer, type Server } from '../server/server.js'
import type { Page as FeedPage, Profile } from '../shared/model.js'

let server: Server
let page: Page
let requests: string[]
let pageErrors: Error[]

beforeAll(async () => {
  const cwd = fileURLToPath(new URL('..', import.meta.url))
  // Vitest's NODE_ENV would make it a development build.
  const env = { ...process.env, NODE_ENV: 'production' }
  await promisify(execFile)('npm run build', { cwd, env, shell: true })
  const browser = await chromium.launch({ executablePath: findChromium(), args: chromiumArgs })
  page = await browser.newPage({ viewport: { width: 1000, height: 700 }, reducedMotion: 'reduce' })
  page.on('pageerror', (error) => pageErrors.push(error))
  page.on('request', (request) => {
    const path = request.url().split('/api')[1]
    if (path) requests.push(`${request.method()} ${path}`)
  })
  return () => browser.close()
})

// Each test has a server of its own. Its port makes it an origin with storage of its own too.
beforeEach(async () => {
  pageErrors = []
  requests = []
  server = await startServer(0)
  await page.goto(server.url)
  await expect.poll(() => posts().count()).toBe(8)
  await expect.poll(likedCount).toBe('4 liked')
  requests = []
})

afterEach(async () => {
  await page.unrouteAll({ behavior: 'ignoreErrors' })
  await server.close()
  expect(pageErrors).toEqual([])
})

const posts = () => page.getByRole('list', { name: 'Posts' }).getByRole('listitem')
const post = (text: string) => posts().filter({ hasText: text })
const texts = () => posts().getByRole('paragraph').allTextContents()
const authors = () => posts().getByRole('heading').allTextContents()
const button = (name: string, within: Page | Locator = page) =>
  within.getByRole('button', { name, exact: true })
const like = (text: string) => post(text).getByRole('button', { name: /^Like/ })
const likesOf = async (text: string) => [
  (await like(text).innerText()).trim(),
  await like(text).getAttribute('aria-pressed'),
]
const likedCount = async () => (await page.getByText(/\d+ liked/).innerText()).trim()
const syncStatus = () => page.getByRole('status', { name: 'Sync' }).textContent()
const saved = () => expect.poll(syncStatus).toBe('All saved')
const setLatency = (ms: number) => page.getByRole('slider').fill(String(ms))
const refuseWrites = (isOn: boolean) => page.getByRole('switch').setChecked(isOn)
const scrollToEnd = () => page.evaluate(() => scrollTo(0, document.body.scrollHeight))
const stored = async <R>(path: string) => (await (await fetch(`${server.url}/api${path}`)).json()) as R
const storedPosts = async () => (await stored<FeedPage>('/posts')).items

async function publish(text: string) {
  await page.getByRole('textbox', { name: 'New post' }).fill(text)
  await button('Post').click()
}

async function rename(name: string) {
  await button('Change name').click()
  await page.getByRole('textbox', { name: 'Name' }).fill(name)
  await page.keyboard.press('Enter')
}

/** Keeps writes from the server until it is released, so what shows before then is surely optimistic. */
async function holdWrites() {
  let release = () => {}
  const released = new Promise<void>((resolve) => (release = resolve))
  await page.route('**/api/**', async (route) => {
    if (route.request().method() !== 'GET') await released
    await route.continue()
  })
  return release
}

/** Records each different text that an element shows, however briefly. */
async function record(locator: Locator) {
  const log = await locator.evaluateHandle((element) => {
    const shown = [element.textContent]
    const note = () => element.textContent !== shown.at(-1) && shown.push(element.textContent)
    new MutationObserver(note).observe(element, { subtree: true, childList: true, characterData: true })
    return shown
  })
  return async () => (await log.jsonValue()).map((text) => text!.trim())
}

test('scrolling loads each page once, up to the end, and a page that fails can be tried again', async () => {
  await page.route('**/posts?before=13', (route) => route.abort(), { times: 2 })
  await scrollToEnd()
  await expect.poll(() => posts().count()).toBe(16)
  await scrollToEnd()
  await button('Try again').click()
  await expect
    .poll(() => scrollToEnd().then(() => page.getByText('You have read everything.').count()))
    .toBe(1)
  expect(new Set(await texts()).size).toBe(28)
  expect(await posts().count()).toBe(28)
  expect(requests).toEqual([21, 13, 13, 13, 5].map((id) => `GET /posts?before=${id}`))
})

test('K2: a post is prepended at once, can be liked under its temp id, and keeps its element', async () => {
  const text = '<b>Shipped</b> & done'
  const release = await holdWrites()
  await publish(text)
  await like(text).click()
  expect([(await texts())[0], await likesOf(text), await syncStatus()]).toEqual([
    text,
    ['1', 'true'],
    'Saving 2…',
  ])
  const element = await post(text).elementHandle()

  release()
  await saved()
  expect(requests).toEqual(['POST /posts', 'PUT /posts/29/like'])
  expect(await element!.evaluate((node) => node.isConnected)).toBe(true)
  expect(await texts()).toHaveLength(9)
  expect((await storedPosts())[0]).toMatchObject({ id: 29, text, liked: true })
})

test('A1: quick likes on a slow network never flicker, in the post or in the profile', async () => {
  await setLatency(300)
  const [likes, counts] = [await record(like('empty states')), await record(page.getByText(/\d+ liked/))]
  for (let click = 0; click < 3; click++) await like('empty states').click()
  await saved()
  expect(await likes()).toEqual(['12', '13', '12', '13'])
  expect(await counts()).toEqual(['4 liked', '5 liked', '4 liked', '5 liked'])
  expect(await stored<Profile>('/profile')).toMatchObject({ likedCount: 5 })
})

test('V3: a refused like rolls back both collections, and Retry sends it again', async () => {
  await refuseWrites(true)
  const release = await holdWrites()
  await like('empty states').click()
  expect([await likesOf('empty states'), await likedCount()]).toEqual([['13', 'true'], '5 liked'])

  release()
  await expect.poll(() => page.getByRole('alert').textContent()).toContain('told to refuse writes')
  expect([await likesOf('empty states'), await likedCount()]).toEqual([['12', 'false'], '4 liked'])
  await expect.poll(() => requests.slice(1).sort()).toEqual(['GET /posts', 'GET /profile'])

  await refuseWrites(false)
  await button('Retry').click()
  await saved()
  expect([await likesOf('empty states'), await likedCount()]).toEqual([['13', 'true'], '5 liked'])
})

test('O2, S5: a refused post leaves the list, and can be retried after a reload', async () => {
  await refuseWrites(true)
  await publish('Second thoughts')
  await expect.poll(syncStatus).toBe('1 not saved')
  expect(await post('Second thoughts').count()).toBe(0)

  await page.reload()
  await button('Retry').click()
  await saved()
  await expect.poll(async () => (await texts())[0]).toBe('Second thoughts')
  expect((await storedPosts()).filter(({ text }) => text === 'Second thoughts')).toHaveLength(1)
})

test('S6: Undo puts a deleted post back in its place, and without it the delete is sent', async () => {
  const before = await texts()
  // Reaching a button may scroll far enough to load the next page.
  const first = async (count: number) => (await texts()).slice(0, count)
  await button('Delete', post('release branch')).click()
  expect(await first(7)).toEqual(before.toSpliced(4, 1))
  await button('Undo').click()
  await expect.poll(() => first(8)).toEqual(before)

  await button('Delete', post('Version 4.2')).click()
  await saved()
  expect(requests.filter((request) => !request.startsWith('GET'))).toEqual(['DELETE /posts/27'])
  expect(await first(7)).toEqual(before.toSpliced(1, 1))
  expect((await storedPosts()).map(({ id }) => id)).not.toContain(27)
})

test('a new name shows at once in every post, stays through its refetch, and goes if it is refused', async () => {
  const before = await authors()
  const renamed = before.map((name) => (name === 'Release crew' ? 'Launch crew' : name))
  expect(renamed.filter((name) => name === 'Launch crew')).toHaveLength(2)
  const names = await record(post('Version 4.2').getByRole('heading'))
  await setLatency(300)
  const release = await holdWrites()
  await rename('Launch crew')
  expect(await authors()).toEqual(renamed)
  release()
  await saved()
  expect(requests).toEqual(['PATCH /profile', 'GET /profile'])

  await refuseWrites(true)
  await rename('Refused crew')
  await button('Dismiss').click()
  await saved()
  expect(await authors()).toEqual(renamed)
  expect(await names()).toEqual(['Release crew', 'Launch crew', 'Refused crew', 'Launch crew'])
})
