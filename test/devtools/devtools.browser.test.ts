import { once } from 'node:events'
import { createServer } from 'node:http'
import type { AddressInfo } from 'node:net'
import { chromium, type Browser, type Page } from 'playwright-core'
import { afterAll, afterEach, beforeAll, beforeEach, expect, test } from 'vitest'
import { chromiumArgs, findChromium } from '../../scripts/chromium.js'
import type { App } from './app.js'
import { bundle } from './bundle.js'

declare const app: App

const PAGE = `<!doctype html><meta charset="utf-8"><link rel="stylesheet" href="/app.css">
  <p class="panel badge red"><button>Of the app</button></p><div id="root"></div><script type="module" src="/app.js"></script>`
const HOSTILE = `
  html { font-size: 40px; direction: rtl; color-scheme: dark }
  * { color: lime !important; letter-spacing: 9px !important; font: italic 30px serif !important; --text: lime; --tone: lime }
  body > * { transform: scale(0.5) !important; visibility: hidden !important; cursor: wait }
  button, section, div { display: none !important }`

const files: Record<string, [type: string, body: string]> = {
  '/': ['text/html', PAGE],
  '/app.css': ['text/css', ''],
  '/hostile.css': ['text/css', HOSTILE],
}
const server = createServer(({ url }, response) => {
  const [type, body] = files[url!] ?? ['text/plain', '']
  response.writeHead(200, { 'content-type': type, 'content-security-policy': "default-src 'self'" }).end(body)
})
let browser: Browser
let page: Page
let problems: unknown[]

beforeAll(async () => {
  const [{ code }, launched] = await Promise.all([
    bundle('development', 'app.tsx'),
    chromium.launch({ executablePath: findChromium(), args: chromiumArgs }),
    once(server.listen(0, '127.0.0.1'), 'listening'),
  ])
  browser = launched
  files['/app.js'] = ['text/javascript', code]
})

afterAll(async () => {
  await browser.close()
  server.close()
})

beforeEach(async () => {
  problems = []
  page = await browser.newPage()
  page.setDefaultTimeout(10_000)
  page.on('pageerror', (error) => problems.push(error))
  page.on('console', (message) => message.type() === 'error' && problems.push(message.text()))
  await page.goto(`http://127.0.0.1:${(server.address() as AddressInfo).port}`)
  await page.getByRole('button', { name: 'Open the Sanguine devtools' }).waitFor()
})

afterEach(async () => {
  await page.close()
  expect(problems).toEqual([])
})

async function press(...keys: string[]) {
  for (const key of keys) await page.keyboard.press(key)
}

const detail = () => expect.poll(() => page.locator('.detail').innerText())
const focused = () =>
  expect.poll(() =>
    page.evaluate(() => {
      const element = document.activeElement!.shadowRoot?.activeElement ?? document.activeElement!
      return element.ariaLabel ?? element.textContent
    }),
  )

/** Every computed style of the elements, as lines. */
async function stylesOf(selector: string) {
  const text = await page.locator(selector).evaluateAll((elements) =>
    elements
      .flatMap((element, at) => {
        const style = getComputedStyle(element)
        const names = Array.from(style).filter((name) => !name.startsWith('--'))
        return names.map((name) => `${at} ${element.localName} ${name}: ${style.getPropertyValue(name)}`)
      })
      .join('\n'),
  )
  return new Set(text.split('\n'))
}

const changed = (before: Set<string>, after: Set<string>) => [...after].filter((line) => !before.has(line))

test('its styles neither leak nor inherit', async () => {
  const inside = 'section.panel, section.panel :is(.bar, .bar *, .tools *, [aria-posinset="1"] *)'
  const outside = 'p.panel, p.panel *'
  await press('Alt+Shift+S')
  await focused().toBe('Collections')
  const [own, ofApp] = [await stylesOf(inside), await stylesOf(outside)]
  expect(own).toContain('0 section position: fixed')
  expect(ofApp).toContain('0 p position: static')

  await page.addStyleTag({ url: '/hostile.css' })
  expect(changed(ofApp, await stylesOf(outside))).toContain('0 p color: rgb(0, 255, 0)')
  expect(changed(own, await stylesOf(inside))).toEqual([])

  const withPanel = await stylesOf(outside)
  await page.evaluate(() => document.querySelector('sanguine-devtools')!.remove())
  expect(changed(withPanel, await stylesOf(outside))).toEqual([])
})

test('by keyboard, among 100,000 rows: from a row to its write, which is retried; and text stays text', async () => {
  const markup = '<img src=x onerror=alert(1)><b>bold</b>'
  await page.evaluate(async (text) => {
    app.notes.update(99_999, (draft) => (draft.text = text))
    await app.server.refuse(new Error(text))
    app.source.update(99_999, { text: `${text} from the source` })
  }, markup)

  await press('Alt+Shift+S')
  await focused().toBe('Collections')
  await press('Tab', 'Tab', 'Tab', 'Tab', 'Tab', 'Tab')
  await focused().toBe('Rows')
  await press('End')
  await detail().toContain(`"${markup} from the source"`)
  await detail().toContain(`Error: ${markup}`)
  expect(await page.getByRole('option').count()).toBeLessThan(40)
  const last = page.getByRole('listbox', { name: 'Rows' }).getByRole('option', { selected: true })
  expect((await last.boundingBox())!.y).toBeLessThan(page.viewportSize()!.height)

  await press('Shift+Tab', 'Shift+Tab')
  await page.keyboard.type('FROM THE')
  await expect.poll(() => page.locator('.foot').innerText()).toBe('1 row')
  await press('Enter', 'Tab', 'Tab', 'Enter')
  await focused().toBe('Transactions')
  await detail().toContain('It failed after 1 attempt')
  await press('Tab', 'Tab')
  await focused().toBe('Retry')
  await press('Enter')
  await detail().toContain('attempt 1 has no answer yet')
  expect(await page.evaluate(() => app.notes.get(99_999)?.text)).toBe(markup)
  expect(await page.locator('img, b').count()).toBe(0)

  await press('Tab', 'Tab')
  await focused().toBe('Force cancel')
  await page.evaluate(() => void app.server.accept())
  await focused().toBe('Transaction')

  await press('Escape')
  await focused().toBe('The app')
  // The shortcut's own modifiers came before the panel had the focus.
  expect(await page.evaluate(() => app.keys)).toEqual(['Alt', 'Shift'])
})
