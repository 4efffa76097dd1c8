import { describe, expect, test } from 'vitest'
import { open } from './fixture.js'
import { button, eventually, focused, press, row, shows } from './page.js'

describe('with a mouse', () => {
  test('a click on any text of a row opens its issue', async () => {
    const page = await open()
    for (const part of ['.number', '.summary', '.owner-name']) {
      const { x, y, width, height } = (await row(page, 'Beta').locator(part).boundingBox())!
      await page.mouse.click(x + width / 2, y + height / 2)
      await page.getByRole('heading', { name: 'Beta' }).waitFor()
      await button(page, 'Close').click()
    }
  })

  test('a menu closes on its own button, on Escape and on a click elsewhere, and opens again', async () => {
    const page = await open()
    const status = button(row(page, 'Beta'), 'Status: To do')
    const closers = [() => status.click(), () => press(page, 'Escape'), () => page.locator('h1').click()]
    for (const close of closers) {
      await status.click()
      await focused(page).toBe('To do')
      await close()
      await eventually(() => status.getAttribute('aria-expanded')).toBe('false')
      expect(await page.getByRole('menu').count()).toBe(0)
    }
  })

  test('the search has a button to clear it while it has text', async () => {
    const page = await open()
    const search = page.getByRole('searchbox')
    await search.fill('beta')
    await shows(page, ['Beta'])
    await button(page, 'Clear search').click()
    await shows(page, ['Alpha', 'Beta', 'Gamma'])
    await focused(page).toBe('Search')
    expect(await search.inputValue()).toBe('')
    expect(await button(page, 'Clear search').count()).toBe(0)
  })
})
