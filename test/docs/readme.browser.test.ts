import { mkdirSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { chromium, type Page } from 'playwright-core'
import { createServer } from 'vite'
import { expect, onTestFinished, test } from 'vitest'
import { chromiumArgs, findChromium } from '../../scripts/chromium.js'
import { root, scratchFolder } from '../scratch.js'
import { readPage } from './page.js'
import { samplesOf } from './samples.js'

const samples = samplesOf(readPage('README.md'))

/** What Vite's template puts around the README's files. */
const TEMPLATE = {
  'index.html': '<div id="root"></div><script type="module" src="/src/main.tsx"></script>',
  'src/main.tsx': `import { StrictMode } from 'react'
    import { createRoot } from 'react-dom/client'
    import App from './App.tsx'
    createRoot(document.getElementById('root')!).render(<StrictMode><App /></StrictMode>)`,
}

async function serveApp() {
  // Inside the repository, where its imports resolve to the built packages.
  const folder = scratchFolder(join(root, '.scratch'))
  mkdirSync(join(folder, 'src'))
  for (const [file, code] of Object.entries(TEMPLATE)) writeFileSync(join(folder, file), code)
  for (const { file, code } of samples) writeFileSync(join(folder, file), code)
  const server = await createServer({
    root: folder,
    cacheDir: join(folder, 'cache'),
    logLevel: 'error',
    server: { host: '127.0.0.1', port: 0 },
  })
  onTestFinished(() => server.close())
  return (await server.listen()).resolvedUrls!.local[0]!
}

test("the README's first app is under 40 lines", () => {
  const { code } = samples.find(({ file }) => file === 'src/App.tsx')!
  expect(code.split('\n').length).toBeLessThan(40)
})

test("the README's first app does what the README says", async () => {
  const url = await serveApp()
  const browser = await chromium.launch({ executablePath: findChromium(), args: chromiumArgs })
  onTestFinished(() => browser.close())
  const context = await browser.newContext()
  const [page, other] = [await context.newPage(), await context.newPage()]
  const shown = (tab: Page) => expect.poll(() => tab.locator('label').allTextContents())
  const onServer = async () => (await fetch(`${url}api/todos`)).json()
  async function add(text: string) {
    await page.getByRole('textbox').fill(text)
    await page.keyboard.press('Enter')
  }
  await page.goto(url)
  await other.goto(url)

  await context.route('**/api/todos/*', (route) => route.abort())
  await add('Buy milk')
  await page.getByLabel('Buy milk').check()
  await add('This will fail')
  await shown(other).toEqual(['Buy milk', 'This will fail'])
  expect(await page.getByLabel('Buy milk').isChecked()).toBe(true)
  await page.reload()
  await shown(page).toEqual(['Buy milk', 'This will fail'])
  expect(await onServer()).toEqual([])

  await context.unrouteAll()
  await expect
    .poll(onServer, { timeout: 40_000 })
    .toEqual([{ id: expect.any(String), text: 'Buy milk', done: true }])
  await shown(page).toEqual(['Buy milk'])
  expect(await page.getByLabel('Buy milk').isChecked()).toBe(true)
})
