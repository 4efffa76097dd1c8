import { Browser } from './browser.js'
import { Disk } from './disk.js'
import { History } from './history.js'
import { Network } from './network.js'
import { Random } from './random.js'
import type { Scenario, Settings } from './scenario.js'
import { Scheduler } from './scheduler.js'
import { Server } from './server.js'
import { Tab } from './tab.js'

/** A promise that was not kept. Shrinking keeps the rule, and lets the details change. */
export interface Violation {
  rule: string
  details: string
}

/** One browser profile, its server, and what is known of all that they did. */
export class World {
  readonly settings: Settings
  readonly scheduler = new Scheduler()
  readonly history = new History(this)
  readonly server = new Server(this)
  readonly browser: Browser
  readonly disk: Disk
  readonly network: Network
  /** The page in each tab. A dead one stays until the next has loaded. */
  readonly tabs: Tab[] = []
  /** Once set, nothing more goes wrong. */
  isHealed = false
  violation: Violation | undefined

  #seed: number
  #loads = 0

  constructor(
    { seed, settings }: Scenario,
    readonly trace?: string[],
  ) {
    this.#seed = seed
    this.settings = settings
    this.browser = new Browser(this)
    this.disk = new Disk(this)
    this.network = new Network(this)
  }

  get liveTabs() {
    return this.tabs.filter(({ state }) => state !== 'dead')
  }

  random(stream: string) {
    return new Random(this.#seed, stream)
  }

  load(slot: number) {
    this.tabs[slot] = new Tab(this, slot, ++this.#loads)
  }

  /** The text is made only if somebody reads it. */
  log(who: string, text: () => string) {
    if (!this.violation)
      this.trace?.push(`${String(this.scheduler.now).padStart(7)} ${who.padEnd(6)} ${text()}`)
  }

  fail(rule: string, details: string) {
    this.violation ??= { rule, details }
  }

  advance(ms: number) {
    return this.scheduler.advance(ms, () => !!this.violation)
  }
}

/** Short enough for one line of a trace. */
export function show(value: unknown) {
  return String(JSON.stringify(value))
    .replace(/(?<=[^0-9a-f]|^)0{12,}/g, '')
    .replaceAll('"', '')
}
