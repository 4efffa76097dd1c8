// Reading and using the app's page, as a person would.
import type { Page, Request } from 'playwright-core'
import { expect } from 'vitest'

export const eventually = <T>(read: () => T | Promise<T>) => expect.poll(read, { timeout: 10_000 })
export const list = (page: Page) => page.getByRole('list', { name: 'Issues' })
export const row = (page: Page, title: string) => list(page).getByRole('listitem').filter({ hasText: title })
export const button = (within: Pick<Page, 'getByRole'>, name: string) =>
  within.getByRole('button', { name, exact: true })
export const shows = (page: Page, titles: string[]) =>
  eventually(() => list(page).getByRole('link').allTextContents()).toEqual(titles)
export const says = (page: Page, text: string) =>
  eventually(() => page.getByRole('status', { name: 'Sync' }).textContent()).toBe(text)
export const synced = (page: Page) => says(page, 'Synced')

export async function enter(page: Page, label: string, text: string) {
  await page.getByRole('textbox', { name: label }).fill(text)
  await page.keyboard.press('Enter')
}

export async function rename(page: Page, from: string, to: string) {
  await button(row(page, from), 'Rename').click()
  await enter(page, 'Rename', to)
}

export async function pick(page: Page, within: Pick<Page, 'getByRole'>, field: string, option: string) {
  await within.getByRole('button', { name: field }).click()
  await page.getByRole('menuitemradio', { name: option }).click()
}

export async function press(page: Page, ...keys: string[]) {
  for (const key of keys) await page.keyboard.press(key)
}

export const focused = (page: Page) =>
  eventually(() =>
    page.evaluate(() => document.activeElement!.ariaLabel ?? document.activeElement!.textContent),
  )

/** The controls that reach past a phone's screen. */
export const overflowing = (page: Page) =>
  page
    .locator('button:visible, input:visible, a:visible, textarea:visible')
    .evaluateAll((elements) =>
      elements
        .filter((element) => element.getBoundingClientRect().right > 360)
        .map((element) => element.outerHTML),
    )

export function recordWrites(page: Page) {
  const requests: Request[] = []
  page.context().on('request', (request) => request.method() !== 'GET' && requests.push(request))
  return requests
}

/** Writes of one tick share a disk write, and this read queues behind it. */
export const flushStorage = (page: Page) =>
  page.evaluate(async () => {
    const done = <T>(request: IDBRequest<T>) =>
      new Promise<T>((resolve) => (request.onsuccess = () => resolve(request.result)))
    for (const { name } of await indexedDB.databases()) {
      const db = await done(indexedDB.open(name!))
      for (const store of db.objectStoreNames) await done(db.transaction(store).objectStore(store).count())
      db.close()
    }
  })
