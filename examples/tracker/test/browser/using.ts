import { describe, expect, test } from 'vitest'
import { spawnServer } from '../tracker-process.js'
import { dataDir, open, stored } from './fixture.js'
import { button, enter, eventually, shows, synced } from './page.js'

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
