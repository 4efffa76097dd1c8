import { describe, expect, test } from 'vitest'
import { spawnServer } from '../tracker-process.js'
import { dataDir, open, stored } from './fixture.js'
import { button, enter, focused, overflowing, press, shows, synced } from './page.js'

describe('using it', () => {
  test('by keyboard alone', async () => {
    const page = await open()
    await press(page, 'c', ...'New', 'Enter', 'Escape', 'j', 'j', 'e', ...'Oops', 'Escape')
    await focused(page).toBe('Alpha')
    await press(page, 'e', ...'First', 'Enter', 's')
    await focused(page).toBe('To do')
    await press(page, 'End')
    await focused(page).toBe('Done')
    await press(page, 'Enter')
    await focused(page).toBe('Status: Done')

    await press(page, 'ArrowDown', 'Delete')
    await focused(page).toBe('Gamma')
    await press(page, 'z')
    await shows(page, ['New', 'First', 'Beta', 'Gamma'])

    await press(page, 'j', 'x', 'j', 'x', 'p')
    await focused(page).toBe('High')
    await press(page, 'Enter')
    await focused(page).toBe('Priority: High')
    await press(page, 'Escape', 'j', 'Enter')
    await focused(page).toBe('Issue')
    await press(page, 'Escape')
    await focused(page).toBe('New')

    await synced(page)
    expect(await stored()).toEqual(['New', 'First', 'Beta', 'Gamma'])
    expect(await stored('status')).toEqual(['todo', 'done', 'todo', 'todo'])
    expect(await stored('priority')).toEqual(['high', 'high', 'low', 'low'])
  })

  test('at phone width', async () => {
    const page = await open({ viewport: { width: 360, height: 700 }, hasTouch: true, isMobile: true })
    const long = 'Unbroken'.repeat(20)
    await button(page, 'Projects and network').tap()
    await page.getByLabel('Refuse the next write').tap()
    await button(page, 'Close sidebar').tap()
    await enter(page, 'New issue', long)
    await page.getByRole('alert').waitFor()
    expect(await overflowing(page)).toEqual([])

    await button(page, 'Retry').tap()
    await page.getByLabel('Select all').tap()
    expect(await overflowing(page)).toEqual([])
    await button(page, 'Clear selection').tap()
    await page.getByRole('link', { name: long }).tap()
    expect(await overflowing(page)).toEqual([])
    await button(page, 'Rename').tap()
    await enter(page, 'Rename', 'Short')
    await button(page, 'Close').tap()
    await shows(page, ['Short', 'Alpha', 'Beta', 'Gamma'])
  })

  test.each([
    [{ PORT: 'eighty' }, /Expected a port number\s+→ at PORT/],
    [{ DATABASE_URL: 'tracker.db' }, /Expected postgres:\/\/.*\s+→ at DATABASE_URL/],
    [{ SEED_ISSUES: 'many' }, /Expected a number of issues\s+→ at SEED_ISSUES/],
  ])('a bad setting is named: %o', async (settings, message) => {
    await expect(spawnServer({ DATA_DIR: dataDir, ...settings })).rejects.toThrow(message)
  })
})
