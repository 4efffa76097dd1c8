import { OUTAGES } from './disk.js'
import type { Random } from './random.js'
import type { FaultKind } from './scenario.js'
import { TABLES } from './server.js'
import type { Tab } from './tab.js'
import { show } from './world.js'

const HOUR_MS = 3_600_000
/** A stale view outlives its cause by a lease and a poll. */
const AFTERMATH_MS = 15_000

function reopen({ world, slot }: Tab, afterMs: number) {
  world.scheduler.after(afterMs, () => world.load(slot))
}

function troubleTime({ world: { history, scheduler } }: Tab, forMs: number) {
  history.timeTroubleUntil = Math.max(history.timeTroubleUntil, scheduler.now + forMs + AFTERMATH_MS)
}

const atAnyAwait = (strike: (tab: Tab, random: Random) => void) => (tab: Tab, random: Random) =>
  tab.ambush(random.between(0, 12), () => tab.state === 'running' && !tab.isClosing && strike(tab, random))

export async function close(tab: Tab) {
  tab.isClosing = true
  await tab.client.dispose()
}

export const faults: Record<FaultKind, (tab: Tab, random: Random) => void> = {
  crash: atAnyAwait((tab, random) => {
    tab.world.log(tab.name, () => 'crashes')
    tab.die()
    reopen(tab, random.duration(30_000))
  }),

  reload: atAnyAwait((tab, random) => {
    tab.world.log(tab.name, () => 'disposes its client')
    void close(tab).then(() => {
      tab.die()
      reopen(tab, random.duration(100))
    })
  }),

  freeze: atAnyAwait((tab, random) => {
    const { world } = tab
    const ms = random.chance(0.5) ? random.duration(10_000) : random.between(10_000, 60_000)
    world.log(tab.name, () => `freezes for ${ms} ms`)
    tab.state = 'frozen'
    troubleTime(tab, ms)
    world.scheduler.after(ms, () => {
      // The browser may discard a frozen page instead of waking it.
      const isDiscarded = random.chance(0.2)
      world.log(tab.name, () => (isDiscarded ? 'is discarded' : 'thaws'))
      tab.state = 'running'
      if (!isDiscarded) return world.scheduler.thaw(tab, () => random.between(0, 2))
      tab.die()
      reopen(tab, 0)
    })
  }),

  offline({ world }, random) {
    const set = (isOnline: boolean) => {
      world.log('', () => (isOnline ? 'online' : 'offline'))
      world.browser.setOnline(isOnline)
    }
    set(false)
    world.scheduler.after(random.duration(60_000), () => set(true))
  },

  jump(tab, random) {
    const ms = random.pick([-1, 1]) * random.pick([2000, 20_000, HOUR_MS, 48 * HOUR_MS])
    tab.world.log('', () => `the clock jumps by ${ms} ms`)
    tab.world.browser.jump(ms)
    troubleTime(tab, 0)
  },

  outage(tab, random) {
    const { world } = tab
    const [kind, ms, isLocal] = [random.pick(OUTAGES), random.between(100, 30_000), random.chance(0.5)]
    world.log(isLocal ? tab.name : '', () => `storage: ${kind}, for ${ms} ms`)
    const outage = (world.disk.outage = {
      kind,
      until: world.scheduler.now + ms,
      tab: isLocal ? tab : undefined,
    })
    world.disk.pastOutages.add(kind)
    if (kind.startsWith('hangs')) troubleTime(tab, ms)
    world.scheduler.after(ms, () => {
      if (world.disk.outage !== outage) return
      world.log('', () => 'storage works again')
      world.disk.outage = undefined
    })
  },

  /** Another user writes. */
  stranger({ world }, random) {
    const table = random.pick(TABLES)
    const row = random.pick([...world.server.rowsAt(table).values()].slice(-3))
    if (!row) return
    const type = random.chance(0.25) ? 'delete' : 'update'
    const values = { [random.pick(['a', 'b'])]: `s${world.server.version}` }
    const answer = world.server.apply([{ type, table, key: row.id, name: row.name, values }])
    world.log('server', () => `a stranger's ${type} of ${row.id}: ${show(answer)}`)
  },

  refetch: (tab, random) => tab.sources[random.pick(TABLES)].refetch(),
}
