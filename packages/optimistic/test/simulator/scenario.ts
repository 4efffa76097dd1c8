import { Random } from './random.js'

/** What a seed chooses from. The first of each is the plainest, which shrinking falls back to. */
const CHOICES = {
  tabs: [1, 2, 2, 3, 3],
  locks: [true, true, false],
  order: ['global', 'row'],
  handlers: ['persist', 'per-operation'],
  confirmed: [true, false],
  awaitSync: ['none', 'none', 'handler', 'source'],
  cache: [false, true],
  /** Whether a page registers its action only when it is used or asked for. */
  lazyAction: [false, false, true],
  /** Whether the source sends an update as the whole row, or as its changed fields. */
  wholeRows: [true, false],
  sourceLagMs: [20, 400, 4000],
  diskLagMs: [3, 30, 300],
  requestFaults: [0, 0.15, 0.4],
  abortedExchanges: [0, 0, 0.15],
  droppedHints: [0, 0.3, 1],
} as const

export type Settings = { -readonly [Name in keyof typeof CHOICES]: (typeof CHOICES)[Name][number] }

export const PLAINEST = Object.fromEntries(
  Object.entries(CHOICES).map(([name, [first]]) => [name, first]),
) as Settings

const WRITES = { insert: 8, update: 8, type: 3, delete: 2, transact: 3, action: 3 }
const CONTROLS = { commit: 2, cancel: 3, retry: 4, dismiss: 1, pause: 1 }
const FAULTS = { crash: 3, reload: 2, freeze: 3, offline: 1, jump: 1, outage: 1, stranger: 2, refetch: 1 }

export type WriteKind = keyof typeof WRITES
export type ControlKind = keyof typeof CONTROLS
export type FaultKind = keyof typeof FAULTS

/** One thing that happens. Its details come from its own seed, so it stays alike when others are removed. */
export interface Step {
  at: number
  kind: WriteKind | ControlKind | FaultKind
  tab: number
  seed: number
}

export interface Scenario {
  seed: number
  settings: Settings
  steps: Step[]
}

export function scenarioOf(seed: number): Scenario {
  const random = new Random(seed, 'scenario')
  const settings = Object.fromEntries(
    Object.entries(CHOICES).map(([name, choices]) => [name, random.pick<unknown>(choices)]),
  ) as Settings

  // Each seed leaves some kinds out, so that the rest meet more often.
  const kinds = Object.entries({ ...WRITES, ...CONTROLS, ...FAULTS })
    .filter(([kind]) => kind === 'insert' || random.chance(kind === 'outage' ? 0.25 : 0.65))
    .flatMap(([kind, weight]) => Array<Step['kind']>(weight).fill(kind as Step['kind']))
  const longestGapMs = random.pick([100, 2000, 15_000])
  let at = 0
  const steps = Array.from({ length: random.between(6, 28) }, () => ({
    at: (at += random.duration(longestGapMs) - 1),
    kind: random.pick(kinds),
    tab: random.between(0, 5),
    seed: random.word(),
  }))
  return { seed, settings, steps }
}
