export interface Measurement {
  title: string
  unit: 'ms' | 'µs' | 'B a row' | 'kB'
  /** How many times better than TanStack DB Sanguine aims to be, at `GOAL_SIZE`. */
  goal?: number
  /** How many times more it may cost at `LARGE_SIZE`. */
  growth?: number
}

export const GOAL_SIZE = 100_000
export const LARGE_SIZE = 1_000_000

const TABLE = {
  load: { title: 'First load', unit: 'ms', goal: 20, growth: 15 },
  memory: { title: 'Memory on top of the rows', unit: 'B a row', goal: 5 },
  update: { title: 'One optimistic update, with a listener', unit: 'µs', goal: 1.5, growth: 2 },
  source: { title: 'One change from the source', unit: 'µs', goal: 5, growth: 2 },
  array: { title: 'An update, then reading the whole array', unit: 'ms', goal: 20 },
  pending: { title: 'An update with 1,000 pending', unit: 'µs', goal: 50, growth: 2 },
  'top-first': { title: 'Filtered top 50: first result', unit: 'ms', goal: 15 },
  'top-change': { title: 'Filtered top 50: one update', unit: 'µs', goal: 10, growth: 2 },
  'join-first': { title: 'Join: first result', unit: 'ms', goal: 15 },
  'join-change': { title: 'Join: one update', unit: 'µs', goal: 10, growth: 2 },
  'groups-first': { title: 'Count by group: first result', unit: 'ms', goal: 30 },
  'groups-change': { title: 'Count by group: one update', unit: 'µs', goal: 10, growth: 2 },
  life: { title: "A write's whole life", unit: 'µs', growth: 2 },
  rollback: { title: 'A rollback under 1,000 pending', unit: 'µs', growth: 2 },
  bulk: { title: 'One transaction of 10,000 rows: the call', unit: 'ms' },
  'bulk-whole': { title: 'One transaction of 10,000 rows: whole life', unit: 'ms' },
  'heap-before': { title: 'Heap before', unit: 'kB' },
  'heap-after': { title: 'Heap after', unit: 'kB' },
} satisfies Record<string, Measurement>

/** What `--only` matches. */
export type Name = keyof typeof TABLE

export const MEASUREMENTS: Record<Name, Measurement> = TABLE
export const NAMES = Object.keys(TABLE) as Name[]

export type Figures = Partial<Record<Name, number>>
