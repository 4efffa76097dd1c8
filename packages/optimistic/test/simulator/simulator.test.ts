import { execFile } from 'node:child_process'
import { fileURLToPath } from 'node:url'
import { promisify } from 'node:util'
import { expect, test } from 'vitest'
import { scenarioOf } from './scenario.js'
import { explain } from './shrink.js'
import { simulate } from './simulate.js'

const LONGEST_RUN_MS = 10 * 60_000

/** Seeds that once failed, with what was wrong. */
const PINNED: [seed: number, fault: string][] = [
  [65, 'a tab that wrote nothing never became durable again'],
  [178, "another tab's row came and went before its key was known, and stayed"],
  [310, 'a write by the real key overtook one by the temp key'],
  [427, 'a write that another tab sent from memory never gave way'],
  [970, 'waitingFor threw in a disposed client'],
  [1239, 'a row took its real key, and its writes changed places'],
  [4953, 'one tab had seen the echo, and the others listed a SyncError'],
  [5685, 'a SyncError that could not be stored turned back into a wait'],
  [6198, 'a tab without storage sent the old half of a debounced write'],
  [7059, 'after a reload from the cache, a temp row stayed beside its real row'],
  [7243, 'a page started from a cache that was past the echo, and kept the old values'],
  [7268, 'a tab missed the echo of a write that another had taken over'],
  [7767, 'two tabs gave one version number to different records'],
  [10195, 'after a reload from the cache, the temp row of a deleted row stayed'],
  [14888, 'a commit() without storage sent the old half of a debounced write'],
  [12992, 'a retry waited for an echo that had come before the failure'],
  [11079, 'after a reload, a confirmed insert covered the newer row in the cache'],
  [9523, 'a forced cancel dropped an insert whose real key others were waiting for'],
  [9779, 'a write overtook one that a failure in the same step had freed'],
  [55276, 'a tab without storage sent the old half of the debounced write of a tab that had crashed'],
  [57716, 'after a crash, a confirmed insert stayed, though its row had come and gone'],
  [18923, 'a step that was on its way to the disk revived the dependents of a cancelled insert'],
  [26882, 'the outbox was read after the cache, and a temp row stayed beside its real row'],
  [30007, 'a commit that landed late put a stored write before an unstored one on its row'],
  [81039, 'a completed delete by the real key went under its insert, and the row stayed'],
  [99618, "a cache that loaded late was past the echo of another tab's insert, and the row stayed"],
  [3838, 'a cancel that overtook a failure was reported'],
  [95533, 'a debounced update put a reference ahead of its insert'],
  [69009, 'a cancel woke none of the writes that waited for it'],
  [95428, 'another tab sent a write by the real key before an uncommitted one by the temp key'],
  [68915, 'a write stayed reserved after its first request, and another tab passed it'],
  [56925, 'an insert that was never stored replayed over a later update, and stayed'],
]

async function expectToHold(seed: number) {
  const scenario = scenarioOf(seed)
  if ((await simulate(scenario)).violation) expect.fail(await explain(scenario))
}

// In a process of its own, as the bundled engine runs faster than one that the test runner has loaded.
test('1,000 seeds keep every promise', { timeout: LONGEST_RUN_MS }, async () => {
  const script = fileURLToPath(new URL('./run.js', import.meta.url))
  const run = promisify(execFile)(process.execPath, [script, '--seeds', '1000'], { timeout: LONGEST_RUN_MS })
  const { stdout } = await run.catch((failure) => ({ stdout: `${failure.stdout}${failure.message}` }))
  expect(stdout).toMatch(/^1,000 seeds, 0 failed/)
})

test.each(PINNED)('seed %i: %s', (seed) => expectToHold(seed))

test('a seed tells the same story every time, and another seed a different one', async () => {
  const storyOf = async (seed: number) => (await explain(scenarioOf(seed))).split('\n').slice(2)
  for (let seed = 1; seed <= 10; seed++) {
    const story = await storyOf(seed)
    expect(await storyOf(seed + 1)).not.toEqual(story)
    expect(await storyOf(seed)).toEqual(story)
  }
})
