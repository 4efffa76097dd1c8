import type { DiskCounts } from './disk-counter.js'
import type { Profile, Tab } from './profile.js'

/** Times in ms, and counts, by the title of their row. */
export type Results = Record<string, number | DiskCounts>

/** A story that is played in a new profile, at each size. */
export interface Part {
  title: string
  /** What the sizes count. */
  noun: string
  sizes: number[]
  play(profile: Profile, size: number): Promise<Results>
}

const SINGLE_WRITES = 50

async function startOutbox({ openTab }: Profile, stored: number): Promise<Tab> {
  const tab = await openTab()
  await tab('startOutbox', stored)
  return tab
}

const saving: Part = {
  title: 'Saving writes',
  noun: 'Writes',
  sizes: [1, 1000, 10_000],
  async play(profile, size) {
    const writer = await startOutbox(profile, 0)
    const atOnce = await writer('saveAtOnce', size)
    const singly = await writer('saveSingly', SINGLE_WRITES)

    const stored = size + SINGLE_WRITES
    const reader = await startOutbox(profile, stored)
    for (const tab of [writer, reader]) await tab('startCounting')
    await writer('saveSingly', 1)
    return {
      'Written in one tick, until all are saved': atOnce,
      'One more write, until saved': singly,
      'Records for one more write, with the head': await writer('countsAt', stored + 1),
      'Records for another tab to show it': await reader('countsAt', stored + 1),
    }
  },
}

const backlog: Part = {
  title: 'A backlog of stored transactions',
  noun: 'Transactions',
  sizes: [1000, 10_000],
  async play(profile, size) {
    const writer = await startOutbox(profile, 0)
    await writer('saveAtOnce', size)
    await profile.restart()
    const tab = await profile.openTab()
    const start = await tab('startOutbox', size)
    await tab('startCounting')
    return {
      'Start, until all are shown': start,
      'Drain, to a server that answers at once': await tab('drain'),
      'Records for the drain': await tab('countsAt', 0),
    }
  },
}

const cache: Part = {
  title: 'Cached rows',
  noun: 'Rows',
  sizes: [10_000, 100_000],
  async play({ openTab, restart }, size) {
    const fill = await (await openTab())('fillCache', size)
    await restart()
    const tab = await openTab()
    return {
      'First load, until on disk': fill,
      'Start in a new browser, until ready': await tab('startFromCache', size),
      'Records for one changed row, with the head': await tab('countCachedChange'),
    }
  },
}

export const BROWSER_PARTS: Record<string, Part> = { saving, backlog, cache }
