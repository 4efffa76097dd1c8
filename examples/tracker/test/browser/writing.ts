import { describe, expect, test } from 'vitest'
import { api, open, project, stored, storedIssue } from './fixture.js'
import {
  button,
  enter,
  eventually,
  flushStorage,
  list,
  pick,
  recordWrites,
  rename,
  row,
  says,
  shows,
  synced,
} from './page.js'

describe('writing', () => {
  test('V1, A1: an edit shows before the response, and never flickers', async () => {
    const page = await open()
    let release = () => {}
    const held = new Promise<void>((resolve) => (release = resolve))
    await page.route('**/api/mutations', (route) => held.then(() => route.continue()))

    await rename(page, 'Beta', 'Edited')
    await row(page, 'Edited').getByText('Pending').waitFor()
    expect(await stored()).toEqual(['Alpha', 'Beta', 'Gamma'])

    const seen = await list(page).evaluateHandle((element) => {
      const texts: string[] = []
      new MutationObserver(() => texts.push(element.textContent)).observe(element, {
        subtree: true,
        childList: true,
        characterData: true,
      })
      return texts
    })
    release()
    await synced(page)
    expect(await stored()).toEqual(['Alpha', 'Edited', 'Gamma'])
    expect((await seen.jsonValue()).filter((text) => !text.includes('Edited'))).toEqual([])
    expect(await page.getByText('Pending').count()).toBe(0)
  })

  test('V3, S5: a refusal rolls back alone, and Retry sends it again', async () => {
    const page = await open()
    await page.getByLabel('Go offline').check()
    await page.getByLabel('Refuse the next write').check()
    await rename(page, 'Beta', 'Refused')
    await pick(page, row(page, 'Refused'), 'Status', 'Done')
    await page.getByLabel('Go offline').uncheck()

    await shows(page, ['Alpha', 'Beta', 'Gamma'])
    await eventually(() => stored('status')).toEqual(['todo', 'done', 'todo'])
    expect(await stored()).toEqual(['Alpha', 'Beta', 'Gamma'])
    expect(await button(row(page, 'Beta'), 'Status: Done').count()).toBe(1)
    expect(await page.getByRole('alert').textContent()).toContain('The server refused it')

    await button(page, 'Retry').click()
    await synced(page)
    expect(await stored()).toEqual(['Alpha', 'Refused', 'Gamma'])
  })

  test('S5: a failure marks its row, and outlives a reload, until it is dismissed', async () => {
    const page = await open()
    await page.getByLabel('Refuse the next write').check()
    await rename(page, 'Beta', 'Refused')
    await row(page, 'Beta').getByText('Not saved').waitFor()
    await flushStorage(page)
    await page.reload()
    await row(page, 'Beta').getByText('Not saved').waitFor()
    expect(await page.getByRole('alert').textContent()).toContain('The server refused it')

    await button(page, 'Dismiss').click()
    await synced(page)
    expect(await page.getByText('Not saved').count()).toBe(0)
  })

  test('K4, S5: a refused project takes its issue with it, and Retry brings both back', async () => {
    const page = await open()
    const name = `Again ${project.id}`
    await page.getByLabel('Go offline').check()
    await page.getByLabel('Refuse the next write').check()
    await enter(page, 'New project', name)
    await enter(page, 'New issue', 'Child')
    await page.getByLabel('Go offline').uncheck()
    await says(page, '2 not saved')

    await button(page, 'Retry').click()
    await synced(page)
    await shows(page, ['Child'])
    const [parent] = await api.rows('projects', { name })
    expect(await api.rows('issues', { projectId: parent!.id })).toMatchObject([{ title: 'Child' }])
  })

  test('V3: an edit does not bring back an issue that was deleted elsewhere, nor does Retry', async () => {
    const page = await open()
    const writes = recordWrites(page)
    await page.getByLabel('Go offline').check()
    await rename(page, 'Beta', 'Too late')
    await api.create({ type: 'delete', table: 'issues', id: (await storedIssue('Beta')).id })
    await page.getByLabel('Go offline').uncheck()
    await button(page, 'Retry').click()

    await eventually(() => writes.length).toBe(2)
    expect(await page.getByRole('alert').textContent()).toContain('It has been deleted.')
    await shows(page, ['Alpha', 'Gamma'])
  })

  test('a bulk edit is one request', async () => {
    const page = await open()
    const writes = recordWrites(page)
    await page.getByLabel('Select all').check()
    await page.getByLabel('Select Beta').uncheck()
    await pick(page, page.getByRole('group', { name: 'Selected issues' }), 'Priority', 'High')
    await synced(page)
    expect(await stored('priority')).toEqual(['high', 'low', 'high'])
    expect(writes).toHaveLength(1)
  })

  test('S6: an undone delete sends nothing, and one that is left alone reaches the server', async () => {
    const page = await open()
    const writes = recordWrites(page)
    await button(page, 'Delete project').click()
    await eventually(() => page.getByRole('link', { name: String(project.name) }).count()).toBe(0)
    await button(page, 'Undo').click()
    await page.goBack()
    await button(row(page, 'Alpha'), 'Delete').click()
    await shows(page, ['Beta', 'Gamma'])
    await button(page, 'Undo').click()
    await shows(page, ['Alpha', 'Beta', 'Gamma'])

    await button(row(page, 'Beta'), 'Delete').click()
    await button(page, 'Delete project').click()
    await synced(page)
    expect(writes.map((request) => request.method())).toEqual(['POST', 'DELETE'])
    expect(await api.rows('projects', { id: project.id })).toEqual([])
  })

  test('S7, V8: typing is one request, and so is a comment that closes its issue', async () => {
    const page = await open()
    const writes = recordWrites(page)
    const text = '<img src=x> & "quotes"'
    await page.getByRole('link', { name: 'Beta' }).click()
    await page.getByLabel('Description').pressSequentially(text)
    await synced(page)
    await page.getByLabel('New comment').fill(text)
    await button(page, 'Comment and mark done').click()
    await synced(page)

    const issue = await storedIssue('Beta')
    expect(issue).toMatchObject({ description: text, status: 'done' })
    expect(await api.rows('comments', { issueId: issue.id })).toMatchObject([{ body: text }])
    expect(await page.getByRole('region', { name: 'Comments' }).getByRole('paragraph').textContent()).toBe(
      text,
    )
    expect(writes).toHaveLength(2)
  })
})
