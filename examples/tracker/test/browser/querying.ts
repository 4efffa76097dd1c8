import type { Page } from 'playwright-core'
import { describe, expect, test } from 'vitest'
import { newComment, newIssue, newOwner } from '../api-client.js'
import { api, open, project, stored, storedIssue } from './fixture.js'
import {
  button,
  enter,
  eventually,
  focused,
  list,
  overflowing,
  pick,
  press,
  row,
  shows,
  synced,
} from './page.js'

const edit = async (title: string, values: object) =>
  api.create({ type: 'update', table: 'issues', id: (await storedIssue(title)).id, values })
const column = (page: Page, name: string) => page.getByRole('region', { name })
const card = (page: Page, title: string) =>
  page.getByRole('main').getByRole('listitem').filter({ hasText: title })
const counts = (page: Page, expected: string[]) =>
  eventually(() => page.locator('.list-bar button').allTextContents()).toEqual(expected)

/** Each column's heading, followed by its cards. */
const boardShows = (page: Page, expected: string[]) =>
  eventually(() => page.locator('.board :is(h2, a)').allTextContents()).toEqual(expected)

describe('live queries', () => {
  test('Q1: the board and its counts follow a drag, a refusal and an edit made elsewhere', async () => {
    const page = await open()
    const openCount = page.getByRole('link', { name: String(project.name) }).getByTitle('Open issues')
    await button(page, 'Board').click()
    await page.getByLabel('Go offline').check()
    await page.getByLabel('Refuse the next write').check()
    await card(page, 'Beta').dragTo(column(page, 'Done'))
    await boardShows(page, ['To do 2', 'Alpha', 'Gamma', 'In progress 0', 'Done 1', 'Beta'])
    expect(await openCount.textContent()).toBe('2')

    await page.getByLabel('Go offline').uncheck()
    await boardShows(page, ['To do 3', 'Alpha', 'Beta', 'Gamma', 'In progress 0', 'Done 0'])
    await card(page, 'Beta').getByText('Not saved').waitFor()
    expect(await openCount.textContent()).toBe('3')

    await button(page, 'Retry').click()
    await edit('Gamma', { status: 'doing' })
    await synced(page)
    const end = ['To do 1', 'Alpha', 'In progress 1', 'Gamma', 'Done 1', 'Beta']
    await boardShows(page, end)
    expect(await stored('status')).toEqual(['todo', 'done', 'doing'])
    await page.reload()
    await boardShows(page, end)
  })

  test('Q1: a search narrows the rows, the counts and a bulk edit, and stays current', async () => {
    const page = await open()
    const search = page.getByRole('searchbox')
    await search.fill('MM g')
    await shows(page, ['Gamma'])
    await edit('Beta', { title: 'Grammar (a+b)', status: 'done' })
    await shows(page, ['Grammar (a+b)', 'Gamma'])
    await counts(page, ['All 2', 'To do 1', 'In progress 0', 'Done 1'])

    await button(page, 'To do 1').click()
    await shows(page, ['Gamma'])
    await page.getByLabel('Select all').check()
    await pick(page, page.getByRole('group', { name: 'Selected issues' }), 'Priority', 'High')
    await button(page, 'Clear selection').click()
    await button(page, 'All 2').click()

    await search.fill('(a+')
    await shows(page, ['Grammar (a+b)'])
    await search.fill(`#${(await storedIssue('Alpha')).id}`)
    await shows(page, ['Alpha'])
    await search.fill('.*')
    await page.getByText('No issues match').waitFor()
    // A search must not hide what has just been added.
    await enter(page, 'New issue', 'Delta')
    await shows(page, ['Delta', 'Alpha', 'Grammar (a+b)', 'Gamma'])
    await synced(page)
    expect(await stored('priority')).toEqual(['medium', 'low', 'low', 'high'])
  })

  test('Q2: each sort orders the rows, and an edit moves its row', async () => {
    const page = await open()
    await pick(page, page, 'Sort', 'Oldest')
    await shows(page, ['Gamma', 'Beta', 'Alpha'])
    await pick(page, page, 'Sort', 'Priority')
    await shows(page, ['Alpha', 'Beta', 'Gamma'])
    await pick(page, row(page, 'Gamma'), 'Priority', 'Medium')
    await pick(page, row(page, 'Beta'), 'Priority', 'High')
    await shows(page, ['Beta', 'Gamma', 'Alpha'])
    await focused(page).toBe('Priority: High')

    await pick(page, page, 'Sort', 'Title')
    await edit('Alpha', { title: 'écrin' })
    await shows(page, ['Beta', 'écrin', 'Gamma'])
  })

  test('Q1: a row follows its owner and its latest comment', async () => {
    const page = await open()
    const name = `Team ${project.id}`
    const owner = await api.create(newOwner(name))
    await page.getByRole('link', { name: 'Beta' }).click()
    await pick(page, page.getByRole('region', { name: 'Issue' }), 'Owner', name)
    await row(page, 'Beta').getByTitle(`Owner: ${name}`).waitFor()
    await eventually(() => stored('ownerId')).toEqual([null, owner.id, null])
    await api.create({ type: 'update', table: 'owners', id: owner.id, values: { name: 'Security' } })
    await row(page, 'Beta').getByTitle('Owner: Security').waitFor()
    await api.create({ type: 'delete', table: 'owners', id: owner.id })
    await row(page, 'Beta').getByTitle('No owner').waitFor()

    const latest = () => eventually(() => row(page, 'Beta').locator('p span').allTextContents())
    await page.getByLabel('New comment').fill('<b>Newer</b>')
    await button(page, 'Comment').click()
    await latest().toEqual(['1', '<b>Newer</b>'])
    await api.create(newComment((await storedIssue('Beta')).id, 'Older'))
    await latest().toEqual(['2', '<b>Newer</b>'])
    await button(page, 'Delete comment').last().click()
    await latest().toEqual(['1', 'Older'])
  })

  test('the search and the board, by keyboard alone', async () => {
    const page = await open()
    await press(page, '/', ...'ta', 'Enter')
    await shows(page, ['Beta'])
    await focused(page).toBe('Beta')
    await press(page, '/', 'Escape', 'v')
    await boardShows(page, ['To do 3', 'Alpha', 'Beta', 'Gamma', 'In progress 0', 'Done 0'])

    await press(page, 'j', 'j', 's')
    await focused(page).toBe('To do')
    await press(page, 'd', 'Enter')
    await boardShows(page, ['To do 2', 'Alpha', 'Gamma', 'In progress 0', 'Done 1', 'Beta'])
    await focused(page).toBe('Gamma')
    await press(page, 'l')
    await focused(page).toBe('Beta')
    await press(page, 'ArrowLeft')
    await focused(page).toBe('Alpha')
    await press(page, 'v')
    await shows(page, ['Alpha', 'Beta', 'Gamma'])
  })

  test('the board, at phone width', async () => {
    const page = await open({ viewport: { width: 360, height: 700 }, hasTouch: true, isMobile: true })
    await edit('Alpha', { title: 'Unbroken'.repeat(20) })
    await button(page, 'Board').tap()
    await card(page, 'Unbroken').waitFor()
    expect(await overflowing(page)).toEqual([])
    await pick(page, card(page, 'Beta'), 'Status', 'Done')
    await column(page, 'Done').getByRole('link', { name: 'Beta' }).tap()
    await page.getByRole('heading', { name: 'Beta' }).waitFor()
    expect(await page.evaluate(() => document.documentElement.scrollWidth)).toBe(360)
  })

  test('a long list renders only the rows on screen, and the right ones wherever it is scrolled', async () => {
    const page = await open()
    const older = Array.from({ length: 597 }, (_, index) =>
      newIssue(project.id, { title: `Row ${index + 4}`, createdAt: new Date(Date.UTC(2025, 0, -index)) }),
    )
    await api.send(older)
    await counts(page, ['All 600', 'To do 600', 'In progress 0', 'Done 0'])
    const rows = list(page).getByRole('listitem')
    const scrollTo = (fraction: number) =>
      list(page).evaluate(
        (ul, fraction) => ul.parentElement!.scrollTo(0, ul.clientHeight * fraction),
        fraction,
      )
    expect(await rows.count()).toBeLessThan(25)

    // The keyboard walks past row 500, where the query drops its limit.
    await scrollTo(480 / 600)
    await row(page, 'Row 490').getByRole('link').focus()
    for (let number = 491; number <= 505; number++) {
      await press(page, 'j')
      await focused(page).toBe(`Row ${number}`)
    }
    await scrollTo(1)
    expect(await row(page, 'Row 600').getAttribute('aria-posinset')).toBe('600')
    expect(await rows.count()).toBeLessThan(25)

    await page.getByLabel('Select all').check()
    await page.getByText('600 selected').waitFor()
    await page.getByRole('searchbox').fill('row 4')
    await eventually(() => rows.first().getByRole('link').textContent()).toBe('Row 4')
    await button(page, 'Board').click()
    await card(page, 'Row 14').first().waitFor()
    expect(await card(page, 'Row').count()).toBeLessThan(15)
    await api.request(`/projects/${project.id}`, { method: 'DELETE' })
  })

  test('an unfinished rename outlives a scroll, to a row nearby or to another page', async () => {
    const page = await open()
    const older = Array.from({ length: 997 }, (_, index) =>
      newIssue(project.id, { title: `Row ${index + 4}`, createdAt: new Date(Date.UTC(2025, 0, -index)) }),
    )
    await api.send(older)
    await counts(page, ['All 1,000', 'To do 1,000', 'In progress 0', 'Done 0'])
    await press(page, 'j', 'e', ...'Half')

    for (const number of [100, 900]) {
      await list(page).evaluate(
        (ul, at) => ul.parentElement!.scrollTo(0, ul.clientHeight * at),
        number / 1000,
      )
      await row(page, `Row ${number + 2}`).waitFor()
    }
    await press(page, ...'way', 'Enter')
    await eventually(async () => (await storedIssue('Halfway'))?.title).toBe('Halfway')

    await pick(page, page, 'Sort', 'Title')
    await eventually(async () => (await list(page).getByRole('link').allTextContents()).slice(2, 10)).toEqual(
      ['Halfway', ...[4, 5, 6, 7, 8, 9, 10].map((number) => `Row ${number}`)],
    )
    await api.request(`/projects/${project.id}`, { method: 'DELETE' })
  })
})
