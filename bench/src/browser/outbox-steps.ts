import { createClient, type Client, type Collection } from '@sanguine/optimistic'
import { check } from '../check.js'
import { makeIssue, makeIssues, type Issue } from '../issues.js'
import { countDisk, type DiskCounts } from './disk-counter.js'

let client: Client
let issues: Collection<Issue>
let counts: DiskCounts
const sent: unknown[] = []

/** Starts a paused client, and returns the ms until its `stored` transactions show. */
export async function startOutbox(stored: number): Promise<number> {
  const start = performance.now()
  client = createClient()
  client.transactions.pause()
  issues = client.collection<Issue>({
    id: 'issues',
    sync: { sync: ({ begin, commit }) => (begin(), commit()) },
    // No network, so that what is timed is the engine and the disk.
    mutationFn: { persist: async ({ transaction }) => void sent.push(transaction.mutations[0]!.key) },
  })
  issues.subscribe(() => {})
  await issues.preload()
  const shown = issues.data.length
  const ms = performance.now() - start
  check('Rows shown', shown, stored)
  check('Transactions listed', client.transactions.list().length, stored)
  return ms
}

/** The ms until `count` transactions, written in one tick, are saved. */
export async function saveAtOnce(count: number): Promise<number> {
  const rows = makeIssues(count)
  const start = performance.now()
  const saved = await Promise.all(rows.map((row) => issues.insert(row).saved))
  const ms = performance.now() - start
  check('Writes saved', saved.filter(Boolean).length, count)
  return ms
}

/** The mean ms until a write is saved, of `count` made one after another. */
export async function saveSingly(count: number): Promise<number> {
  const start = performance.now()
  for (let step = 0; step < count; step++)
    check('Saved', await issues.insert(makeIssue(issues.size)).saved, true)
  return (performance.now() - start) / count
}

/** The ms until every transaction has been sent and has completed. */
export async function drain(): Promise<number> {
  const transactions = client.transactions.list()
  const start = performance.now()
  client.transactions.resume()
  await Promise.all(transactions.map(({ completed }) => completed))
  const ms = performance.now() - start
  check('Requests', sent.length, transactions.length)
  check(
    'The first request out of order',
    sent.findIndex((key, at) => key !== at),
    -1,
  )
  return ms
}

export function startCounting(): void {
  counts = countDisk()
}

/** The counts, once the page shows this many rows. */
export async function countsAt(size: number): Promise<DiskCounts> {
  while (issues.size < size) await new Promise((resolve) => setTimeout(resolve))
  return counts
}
