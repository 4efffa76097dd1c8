import { execFile, spawn } from 'node:child_process'
import { once } from 'node:events'
import { fileURLToPath } from 'node:url'
import { promisify } from 'node:util'
import { chromium } from 'playwright-core'
import { expect, onTestFinished, test } from 'vitest'
import { chromiumArgs, findChromium } from '../../../scripts/chromium.js'

const cwd = fileURLToPath(new URL('..', import.meta.url))
// A production build of React says nothing of attributes that differ from the HTML.
const env = { ...process.env, NODE_ENV: 'development', PORT: '0' }

async function start(): Promise<string> {
  await promisify(execFile)('npm run build', { cwd, env, shell: true })
  const server = spawn(process.execPath, ['--import', 'tsx', 'server/main.ts'], {
    cwd,
    env,
    stdio: ['ignore', 'pipe', 'inherit'],
  })
  onTestFinished(() => void server.kill())
  const [line] = await once(server.stdout, 'data')
  return /http:\S+/.exec(String(line))![0]
}

test('R3: the rows are in the HTML and hydrate cleanly, also over a pending write, which is then sent', async () => {
  const url = await start()
  const browser = await chromium.launch({ executablePath: findChromium(), args: chromiumArgs })
  onTestFinished(() => browser.close())
  const page = await browser.newPage()
  const complaints: string[] = []
  page.on('pageerror', (error) => complaints.push(error.message))
  page.on('console', (message) => {
    const isComplaint = ['error', 'warning'].includes(message.type())
    if (isComplaint && !message.text().includes('ERR_INTERNET_DISCONNECTED')) complaints.push(message.text())
  })
  const texts = () => page.locator('li p').allTextContents()
  const status = () => page.getByRole('status').textContent()
  const html = async () => (await fetch(url)).text()

  /** Resolves with the first pull, which shows that the page has hydrated. */
  async function load() {
    const pulled = page.waitForResponse(/cursor=/)
    await page.goto(url)
    return (await pulled).json()
  }

  async function sign(text: string) {
    await page.getByRole('textbox').fill(text)
    await page.getByRole('button', { name: 'Sign' }).click()
  }

  expect(await html()).toContain('<p>A note that holds &lt;/script&gt; is still just a note.</p>')
  // The sync goes on from the server's cursor, so no row is loaded twice.
  expect(await load()).toMatchObject({ notes: [], isWhole: false })
  expect(await texts()).toHaveLength(3)

  await sign('First')
  await expect.poll(html).toContain('<p>First</p>')
  await expect.poll(status).toBe('All saved')

  const isApi = ({ pathname, search }: URL) => pathname === '/api/notes' && !search
  await page.route(isApi, (route) => route.abort('internetdisconnected'))
  // A request leaves only once its write is on disk.
  await Promise.all([page.waitForEvent('requestfailed'), sign('Second')])
  // The first render must come after the outbox has been read, or it would match by luck.
  await page.addInitScript(holdReactUntilOutboxIsRead)
  await load()
  await expect.poll(() => page.locator('li').first().textContent()).toMatch(/^Second.*Not saved yet$/)
  expect([await status(), await html()]).toEqual(['1 to save', expect.not.stringContaining('Second')])

  await page.unroute(isApi)
  await page.evaluate(() => dispatchEvent(new Event('online')))
  await expect.poll(status).toBe('All saved')
  expect((await html()).match(/<p>Second<\/p>/g)).toHaveLength(1)
  expect((await texts()).slice(0, 3)).toEqual(['Second', 'First', expect.stringContaining('</script>')])
  expect(complaints).toEqual([])
})

/**
 * React hydrates a Suspense boundary in a later task than the page around it, which is where the client is made.
 * This puts off its tasks from then on, as a slow phone would, so that IndexedDB answers in between.
 */
function holdReactUntilOutboxIsRead() {
  const { open } = IDBFactory.prototype
  const { postMessage } = MessagePort.prototype
  let until = 0
  IDBFactory.prototype.open = function (...args) {
    until ||= performance.now() + 500
    return open.apply(this, args)
  }
  MessagePort.prototype.postMessage = function (message) {
    setTimeout(() => postMessage.call(this, message), until - performance.now())
  }
}
