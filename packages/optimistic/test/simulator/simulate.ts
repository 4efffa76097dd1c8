import { POLL_MS } from './browser.js'
import {
  checkAllIsReleased,
  checkOutboxIsEmpty,
  checkStoredIsListed,
  checkTabs,
  checkWrites,
  presences,
} from './check-rest.js'
import { commit, controls, dismiss } from './controls.js'
import { close, faults } from './faults.js'
import { isSentTwiceOver } from './history.js'
import { Random } from './random.js'
import type { Scenario } from './scenario.js'
import { World } from './world.js'
import { writes } from './writes.js'

const STEPS = { ...writes, ...controls, ...faults }
/** How long faults go on after the last step, for the requests that are still to be made. */
const TAIL_MS = 5000
const LONGEST_DRAIN_MS = 15 * 60_000
/** An ended record waits a day for a page that may only be frozen. */
const OVER_A_DAY_MS = 10 * 24 * 3_600_000

/** Runs a scenario to its end, or to the first promise that the engine breaks. */
export async function simulate(scenario: Scenario, trace?: string[]) {
  const world = new World(scenario, trace)
  const onThrow = (error: unknown) => world.fail('throws nothing', (error as Error).stack ?? String(error))
  process.on('unhandledRejection', onThrow)
  try {
    await play(world, scenario)
    await windDown(world)
  } catch (error) {
    onThrow(error)
  }
  // Node reports unhandled rejections only when its loop turns.
  await new Promise(setImmediate)
  process.off('unhandledRejection', onThrow)
  return world
}

async function play(world: World, { settings, steps }: Scenario) {
  for (let slot = 0; slot < settings.tabs; slot++) world.load(slot)
  for (const { at, kind, tab: slot, seed } of steps) {
    world.scheduler.after(at, () => {
      const tab = world.tabs[slot % settings.tabs]!
      if (tab.state === 'running' && !tab.isClosing) STEPS[kind](tab, new Random(seed))
    })
  }
  await world.advance((steps.at(-1)?.at ?? 0) + TAIL_MS)
}

async function windDown(world: World) {
  world.log('', () => 'nothing more goes wrong')
  world.isHealed = true
  await rest(world)
  if (!world.violation && !mayLinger(world)) {
    checkTabs(world)
    checkStoredIsListed(world)
  }
  // A page that loads now knows only what is on disk.
  world.load(world.tabs.length)
  await rest(world)
  if (mayLinger(world)) {
    for (const { sources } of world.liveTabs) for (const source of Object.values(sources)) source.refetch()
    await rest(world)
  }
  if (world.violation) return
  checkTabs(world)
  checkWrites(world)

  const [first] = world.liveTabs
  for (const handle of first!.client.transactions.list()) dismiss(first!, handle)
  await rest(world)
  if (presences(world).some(({ locked }) => !locked)) {
    world.browser.jump(OVER_A_DAY_MS)
    await rest(world)
  }
  checkTabs(world)
  checkOutboxIsEmpty(world)

  for (const tab of world.liveTabs) void close(tab)
  await rest(world)
  checkAllIsReleased(world)
}

/** Runs until every page has polled and found nothing to do. */
async function rest(world: World) {
  const { scheduler, disk } = world
  const deadline = scheduler.now + LONGEST_DRAIN_MS
  let [quietSince, commits] = [scheduler.now, disk.commits]
  while (!world.violation && !(scheduler.isQuiet && scheduler.now - quietSince > POLL_MS)) {
    commitAll(world)
    await world.advance(700)
    const isAway = world.tabs.some(({ state }) => state !== 'running')
    if (commits !== disk.commits || disk.outage || isAway)
      [quietSince, commits] = [scheduler.now, disk.commits]
    if (scheduler.now > deadline) world.fail('comes to rest', 'it is still busy after 15 minutes')
  }
}

/** Ends the delays that would never end by themselves. */
function commitAll({ liveTabs, history }: World) {
  for (const tab of liveTabs.filter(({ state, isClosing }) => state === 'running' && !isClosing)) {
    for (const handle of tab.client.transactions.list()) {
      if (handle.waitingFor === 'delay' && history.writesOf(handle)[0]!.dueAt === Infinity)
        commit(tab, handle)
    }
  }
}

/** A page that repeats what another has sent from memory cannot know that the echo is long past. */
function mayLinger({ history }: World) {
  return [...history.sightings.values()].some(isSentTwiceOver)
}
