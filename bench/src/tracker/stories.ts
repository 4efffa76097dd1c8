import { setTimeout } from 'node:timers/promises'
import type { Page } from 'playwright-core'
import { check } from '../check.js'
import type { Typist } from './typist.js'

/** Something that a user does. The recording runs from `play` until every write has synced. */
export interface Story {
  title: string
  startsOffline?: boolean
  setUp(page: Page): Promise<void>
  play(typist: Typist): Promise<void>
  /** `mutations` are those that the server accepted during the recording. */
  verify(page: Page, mutations: Mutation[]): Promise<void> | void
}

export interface Mutation {
  values: Record<string, unknown>
}

const SEARCHES = ['fix audit log', 'webhook retries', 'usage chart dark', 'rate limits', 'cache uploads']
/** Long enough for a search to start, so that the next key may meet it. */
const WORD_PAUSE_MS = 150
const READING_PAUSE_MS = 600
const TITLES = Array.from({ length: 6 }, (_, at) => `renamed issue ${at}`)
const DESCRIPTION =
  'it happens on every second visit and only when the list is long enough to scroll past the fold'
const STATUS_CHANGES = 40
const BACKLOG = 500
const NEXT_STATUS = ['s', 'ArrowDown'] as const

const offlineSwitch = (page: Page) => page.getByRole('switch', { name: 'Go offline' })

async function focusFirstRow(page: Page, view: 'List' | 'Board'): Promise<void> {
  await page.locator(`.views [aria-label=${view}]`).click()
  // The old view's rows stay until the new one has rendered.
  const list = view === 'Board' ? '.board' : '[aria-label=Issues]'
  await page.locator(`${list} [data-row] a`).first().focus()
}

function checkStatuses(mutations: Mutation[], count: number): void {
  check(
    'Changes of status that the server took',
    mutations.filter(({ values }) => values.status).length,
    count,
  )
}

function statusStory(title: string, view: 'List' | 'Board'): Story {
  return {
    title,
    setUp: (page) => focusFirstRow(page, view),
    async play(typist) {
      for (let done = 0; done < STATUS_CHANGES; done++) {
        await typist.prepare(...NEXT_STATUS)
        await typist.press('Enter')
      }
    },
    verify: (_, mutations) => checkStatuses(mutations, STATUS_CHANGES),
  }
}

/** By the name that `--only` matches. */
export const STORIES: Record<string, Story> = {
  search: {
    title: 'Typing in the search box',
    setUp: (page) => page.locator('[role=searchbox]').focus(),
    async play(typist) {
      for (const search of SEARCHES) {
        // Clears the box, and goes back into it.
        await typist.press('Escape', '/')
        for (const key of search) {
          if (key === ' ') await setTimeout(WORD_PAUSE_MS)
          await typist.press(key)
        }
        await setTimeout(READING_PAUSE_MS)
      }
    },
    async verify(page) {
      const box = page.locator('[role=searchbox]')
      check('The search', await box.inputValue(), SEARCHES.at(-1))
      await page.waitForFunction(
        (words) => {
          const titles = [...document.querySelectorAll('[data-row] a')].map((link) => link.textContent)
          return (
            titles.length &&
            titles.every((title) => words.every((word) => title.toLowerCase().includes(word)))
          )
        },
        SEARCHES.at(-1)!.split(' '),
        { timeout: 10_000 },
      )
      await box.press('Escape')
      await setTimeout(READING_PAUSE_MS)
    },
  },

  rename: {
    title: 'Typing a rename, and saving it',
    setUp: (page) => focusFirstRow(page, 'List'),
    async play(typist) {
      // A title that an earlier run has left would be no change.
      const mark = String(Date.now()).slice(-5)
      for (const title of TITLES) await typist.press('e', ...title, ...mark, 'Enter', 'j')
    },
    verify(_, mutations) {
      const titles = mutations.map(({ values }) => String(values.title).slice(0, -5))
      check('Titles that the server took', titles.join(), TITLES.join())
    },
  },

  description: {
    title: 'Typing a description: a write for each key',
    async setUp(page) {
      await focusFirstRow(page, 'List')
      await page.keyboard.press('Enter')
      await page.locator('textarea.description').fill('')
    },
    play: (typist) => typist.press(...DESCRIPTION),
    async verify(page, mutations) {
      check('The description that the server took', mutations.at(-1)?.values.description, DESCRIPTION)
      await page.locator('.detail [aria-label=Close]').click()
    },
  },

  status: statusStory('Changing a status in the list', 'List'),
  move: statusStory('Moving a card on the board', 'Board'),

  backlog: {
    title: `A backlog of ${BACKLOG} writes draining`,
    startsOffline: true,
    async setUp(page) {
      await offlineSwitch(page).check()
      await focusFirstRow(page, 'List')
      // Up and down the first rows, since scrolling is not what this measures.
      for (let done = 0; done < BACKLOG; done++)
        for (const key of [...NEXT_STATUS, 'Enter', done % 20 < 10 ? 'j' : 'k'])
          await page.keyboard.press(key)
      check('The backlog', await page.locator('.sync-status').textContent(), `Offline · ${BACKLOG} waiting`)
      await offlineSwitch(page).focus()
    },
    play: (typist) => typist.prepare('Space'),
    verify: (_, mutations) => checkStatuses(mutations, BACKLOG),
  },
}
