import { createClient, type Client, type Collection, type SyncParams } from '@sanguine/optimistic'
import { check } from '../check.js'
import { makeIssues, type Issue } from '../issues.js'
import { countDisk, type DiskCounts } from './disk-counter.js'

function open(): { client: Client; issues: Collection<Issue>; source: Promise<SyncParams<Issue>> } {
  const client = createClient()
  let sync!: (params: SyncParams<Issue>) => void
  const source = new Promise<SyncParams<Issue>>((resolve) => (sync = resolve))
  const issues = client.collection<Issue>({ id: 'issues', cache: { version: 1 }, sync: { sync } })
  issues.subscribe(() => {})
  return { client, issues, source }
}

/** The ms from the source's first message until its `count` rows are on disk. */
export async function fillCache(count: number): Promise<number> {
  const rows = makeIssues(count)
  const { client, source } = open()
  const { begin, write, commit } = await source
  const start = performance.now()
  begin()
  for (const value of rows) write({ type: 'insert', value })
  commit({ cursor: 'filled' })
  await client.dispose()
  return performance.now() - start
}

/** The ms from the client's creation until `data` holds the `count` cached rows. */
export async function startFromCache(count: number): Promise<number> {
  const start = performance.now()
  const { client, issues, source } = open()
  await issues.preload()
  const { data } = issues
  const ms = performance.now() - start
  check('Rows', data.length, count)
  check(
    'The first row out of place',
    data.findIndex(({ title }, id) => title !== `Issue ${id}`),
    -1,
  )
  check('The cursor', (await source).cursor, 'filled')
  await client.dispose()
  return ms
}

/** What it takes to cache one change from the source. */
export async function countCachedChange(): Promise<DiskCounts> {
  const { client, source } = open()
  const { begin, write, commit } = await source
  const counts = countDisk()
  begin()
  write({ type: 'update', key: 0, value: { updatedAt: 1 } })
  commit({ cursor: 'changed' })
  await client.dispose()
  return counts
}
