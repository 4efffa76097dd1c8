import { SyncError, type Transaction } from '../../src/index.js'
import type { Random } from './random.js'
import type { ControlKind } from './scenario.js'
import type { Tab } from './tab.js'
import { show } from './world.js'
import { whenSaved } from './writes.js'

type Control = (tab: Tab, random: Random) => void

/** Applies to any listed transaction that fits, whichever page wrote it. */
function onListed(
  fits: (handle: Transaction) => boolean,
  use: (tab: Tab, handle: Transaction, random: Random) => void,
): Control {
  return (tab, random) => {
    const handle = random.pick(tab.client.transactions.list().filter(fits))
    if (handle) use(tab, handle, random)
  }
}

export function commit(tab: Tab, handle: Transaction) {
  const { history, scheduler } = tab.world
  tab.world.log(tab.name, () => `commits ${show(handle.id)}`)
  handle.commit()
  // A stored delay goes on in other pages if this one dies now, so only an endless one is surely over.
  for (const write of history.writesOf(handle)) if (write.dueAt === Infinity) write.dueAt = scheduler.now
}

function cancel(tab: Tab, handle: Transaction, random: Random) {
  const { world } = tab
  const { history } = world
  const force = random.chance(0.3)
  const sighting = history.sight(tab, handle)
  world.log(tab.name, () => `cancels ${show(handle.id)}${force ? ' by force' : ''}`)
  sighting.isForced ||= force
  sighting.cancels++
  tab.awaited++
  void handle.cancel({ force }).then((isCancelled) => {
    world.log(tab.name, () => `hears of its cancel of ${show(handle.id)}: ${isCancelled}`)
    tab.awaited--
    // A commit that hangs may still store a cancel that the page had to give up on.
    if (!isCancelled && !world.disk.hasHungCommit) sighting.cancels--
    if (isCancelled && !sighting.isForced) for (const part of history.partsOf(handle)) part.isCancelled = true
  })
}

function retry(tab: Tab, failed: Transaction) {
  const { history } = tab.world
  const before = new Set(tab.handles)
  tab.world.log(tab.name, () => `retries ${show(failed.id)}`)
  failed.retry()
  for (const handle of tab.client.transactions.list().filter((each) => !before.has(each))) {
    const sighting = history.sight(tab, handle)
    Object.assign(sighting, { tab, made: history.tick(), retries: sighting.retries + 1 })
    whenSaved(tab, handle, (isSaved) => isSaved && (sighting.saved ??= history.tick()))
  }
}

export function dismiss(tab: Tab, handle: Transaction) {
  tab.world.log(tab.name, () => `dismisses ${show(handle.id)}`)
  tab.world.history.sight(tab, handle).isDismissed = true
  handle.dismiss()
}

const isFailed = ({ state }: Transaction) => state === 'failed'

export const controls: Record<ControlKind, Control> = {
  commit: onListed(({ waitingFor }) => waitingFor === 'delay', commit),
  cancel: onListed((handle) => !isFailed(handle), cancel),
  retry: onListed((handle) => isFailed(handle) && !(handle.error instanceof SyncError), retry),
  dismiss: onListed(isFailed, dismiss),
  pause(tab, random) {
    const { world, client } = tab
    world.log(tab.name, () => 'pauses')
    client.transactions.pause()
    const resume = () => {
      world.log(tab.name, () => 'resumes')
      client.transactions.resume()
    }
    world.scheduler.after(random.duration(20_000), resume, tab)
  },
}
