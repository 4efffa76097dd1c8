import type { Platform } from '../../src/platform.js'
import type { Tab } from './tab.js'
import type { World } from './world.js'

export const POLL_MS = 5000
const START = Date.UTC(2030, 0, 1)
/** No event makes this many calls, unless the engine is going round in a loop. */
const CALLS_PER_EVENT = 20_000

/** Something that a page has asked the browser for, and not given back. */
interface Resource {
  tab: Tab
  kind: 'timer' | 'connectivity listener' | 'channel' | 'lock' | 'lock request'
  name?: string
  callback?: () => void
}

/** What the tabs share besides the disk: the wall clock, connectivity, the channel and the locks. */
export class Browser {
  readonly resources = new Set<Resource>()
  isOnline = true
  #skewMs = 0
  #calls = { turn: 0, count: 0 }
  #random
  #world: World

  constructor(world: World) {
    this.#world = world
    this.#random = world.random('browser')
  }

  /** Moves the wall clock. Timers do not notice. */
  jump(ms: number) {
    this.#skewMs += ms
  }

  setOnline(isOnline: boolean) {
    this.isOnline = isOnline
    for (const listener of this.#all('connectivity listener')) this.#call(listener)
  }

  /** The page is gone, and its locks with it. */
  release(tab: Tab) {
    for (const resource of this.resources) if (resource.tab === tab) this.resources.delete(resource)
    this.#grant()
  }

  platformFor(tab: Tab): Platform {
    const { scheduler, settings } = this.#world
    const random = this.#world.random(`engine ${tab.name}`)
    let ids = 0
    const locks: Platform['locks'] = {
      hold: (name) =>
        new Promise((held) => {
          const take = () => held(this.#take({ tab, kind: 'lock', name }, () => this.#grant()))
          scheduler.after(this.#random.duration(10), take, tab)
        }),
      whenFree: (name, callback) => {
        const cancel = this.#take({ tab, kind: 'lock request', name, callback: () => (cancel(), callback()) })
        this.#grant()
        return cancel
      },
    }
    return {
      now: () => this.#counted(START + scheduler.now + this.#skewMs),
      random: () => random.fraction(),
      randomId: () => `${tab.load}${++ids > 1 ? `f${ids}` : ''}`.padStart(24, '0'),
      after: (ms, callback) => {
        if (ms === Infinity) return () => {}
        const stop = scheduler.after(Math.ceil(ms), () => (cancel(), callback()), tab)
        const cancel = this.#take({ tab, kind: 'timer', name: `${ms} ms` }, stop)
        return cancel
      },
      isOnline: () => this.#counted(this.isOnline),
      onConnectivity: (callback) => this.#take({ tab, kind: 'connectivity listener', callback }),
      openChannel: (name, onHint, poll) => this.#openChannel(tab, name, onHint, poll),
      locks: settings.locks ? locks : undefined,
    }
  }

  #openChannel(tab: Tab, name: string, callback: () => void, poll: boolean) {
    const { scheduler, settings } = this.#world
    const channel: Resource = { tab, kind: 'channel', name, callback }
    const plan = (): (() => void) => scheduler.after(POLL_MS, () => ((stop = plan()), callback()), tab, true)
    let stop = poll ? plan() : undefined
    const hint = () => {
      for (const other of this.#all('channel', name)) {
        if (other !== channel && !this.#random.chance(settings.droppedHints)) this.#call(other)
      }
    }
    return { hint, close: this.#take(channel, () => stop?.()) }
  }

  #take(resource: Resource, onRelease?: () => void) {
    this.resources.add(resource)
    return () => void (this.resources.delete(resource) && onRelease?.())
  }

  #all(kind: Resource['kind'], name?: string) {
    return [...this.resources].filter((each) => each.kind === kind && (!name || each.name === name))
  }

  #call(resource: Resource) {
    const run = () => this.resources.has(resource) && resource.callback!()
    this.#world.scheduler.after(this.#random.duration(30), run, resource.tab)
  }

  #grant() {
    for (const request of this.#all('lock request'))
      if (!this.#all('lock', request.name).length) this.#call(request)
  }

  /** A loop of promises never comes back to the scheduler, so only a throw can end it. */
  #counted<T>(value: T) {
    const { turn } = this.#world.scheduler
    if (turn !== this.#calls.turn) this.#calls = { turn, count: 0 }
    if (++this.#calls.count < CALLS_PER_EVENT) return value
    this.#world.fail('comes to rest', 'the engine loops without waiting for anything')
    throw new Error('Stopped a loop')
  }
}
