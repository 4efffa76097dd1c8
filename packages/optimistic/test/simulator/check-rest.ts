import { isDeepStrictEqual } from 'node:util'
import { OUTBOX_SHELF } from '../../src/storage/store.js'
import { TABLES } from './server.js'
import { show, type World } from './world.js'

/** Every saved write is applied, listed as failed, or was given up; a cancelled one is not applied. */
export function checkWrites(world: World) {
  const { history, liveTabs } = world
  const listed = liveTabs[0]!.client.transactions.list()
  // A cancel whose page died before the answer may have gone either way.
  const givenUp = [...history.sightings.values()].filter(({ cancels, isDismissed }) => cancels || isDismissed)
  const accounted = new Set(
    [...listed, ...givenUp.flatMap(({ handles }) => handles)].flatMap((handle) => history.partsOf(handle)),
  )
  for (const { name, parts, saved, tab } of history.writes.values()) {
    // A write that could not be saved is safe for as long as its page lives.
    const isOwed = saved !== undefined || !tab.isDead
    const isClaimless = [...history.sightings.values()].some(
      ({ writes, isSentFromMemory }) => isSentFromMemory && writes.some((write) => write.name === name),
    )
    for (const part of parts) {
      if (part.isCancelled && part.appliedAs && !isClaimless)
        world.fail('cancelled means never applied', name)
      if (isOwed && !part.appliedAs && !accounted.has(part)) {
        world.fail('no write is lost', `${name}, on ${part.name}`)
      }
    }
  }
  for (const { id, handles } of history.sightings.values()) {
    const completed = handles.find(({ state }) => state === 'completed')
    if (completed && history.partsOf(completed).some(({ appliedAs }) => !appliedAs)) {
      world.fail('completed means applied', show(id))
    }
  }
}

/** Every page shows the server's rows and the same failures, and has nothing under way. */
export function checkTabs(world: World) {
  const { server, liveTabs, browser } = world
  const listOf = ({ client }: (typeof liveTabs)[0]) => client.transactions.list().map(({ id }) => id)
  for (const tab of liveTabs) {
    const open = [...tab.handles].find(({ state }) => state === 'pending' || state === 'persisting')
    if (open) world.fail('all settles', `${show(open.id)} in ${tab.name} waits for ${open.waitingFor}`)
    if (tab.awaited) world.fail('all settles', `a promise of saved or cancel in ${tab.name} is open`)
    // Only its next write tells a page that a disk which refused one takes writes again.
    if (!tab.client.transactions.status.durable && !world.disk.refusedPages.has(tab))
      world.fail('all settles', `${tab.name} is not durable`)
    if (!isDeepStrictEqual(listOf(tab).sort(), listOf(liveTabs[0]!).sort())) {
      world.fail('tabs list the same', show(liveTabs.map(listOf)))
    }

    for (const table of TABLES) {
      const { state, data, statusOf } = tab.collections[table]
      if (!server.holds(table, state)) {
        const details = `${tab.name} has ${show(data)}, not ${show([...server.rowsAt(table).values()])}`
        world.fail('tabs equal the server', details)
      }
      if (!server.holds(table, tab.mirrors[table])) world.fail('events add up', `${table} in ${tab.name}`)
      const marked = data.find(
        (row) => statusOf(row) === 'pending' || (statusOf(row) === 'failed' && !listOf(tab).length),
      )
      if (marked) world.fail('all settles', `${marked.name} in ${tab.name} is ${statusOf(marked)}`)
    }
  }
  const timer = [...browser.resources].find(({ kind }) => kind === 'timer')
  if (timer) world.fail('nothing is left over', `a timer of ${timer.name} in ${timer.tab.name}`)
}

/** The pages that the stored head takes to be alive. */
export function presences({ disk }: World) {
  const head = disk.entriesOf(OUTBOX_SHELF).get('head')?.value as any
  return Object.values<{ locked?: boolean }>(head?.data.tabs ?? {})
}

/** Before a new page can tidy up: all that is stored is listed, or has ended and waits to be read. */
export function checkStoredIsListed(world: World) {
  const { disk, liveTabs } = world
  // An accepted write stays until the cache has its echo, and a cache that failed waits for the next commit.
  if (disk.failingCaches.size) return
  const listed = liveTabs[0]!.client.transactions.list().map(({ id }) => id)
  for (const { key, value } of disk.entriesOf(OUTBOX_SHELF).values()) {
    if (key === 'head' || listed.includes(key) || (value as any).data.ended) continue
    world.fail('nothing is left over', `the stored record ${show(key)}`)
  }
}

export function checkOutboxIsEmpty(world: World) {
  const keys = [...world.disk.entriesOf(OUTBOX_SHELF).keys()].filter((key) => key !== 'head')
  if (keys.length) world.fail('nothing is left over', `the stored records ${show(keys)}`)
  if (presences(world).length) world.fail('nothing is left over', `the stored tabs ${show(presences(world))}`)
}

/** After `dispose()`. */
export function checkAllIsReleased(world: World) {
  const [resource] = world.browser.resources
  if (resource) world.fail('nothing is left over', `a ${resource.kind} of ${resource.tab.name}`)
  if (world.server.listeners.size) world.fail('nothing is left over', 'a running source')
}
