import { parseArgs } from 'node:util'
import { ENGINE_IDS, type EngineId } from './comparison/engines.js'

/** What the command line asks for. */
export interface Settings {
  parts: string[]
  runs: number
  /** In place of each part's own sizes. */
  sizes: number[] | undefined
  /** Keeps the measurements whose name matches. */
  only: RegExp
  /** Bundles the packages' source instead of their build. */
  source: boolean
  /** Writes CPU profiles to `bench/dist`. */
  profile: boolean
  engines: EngineId[]
  /** A process is stopped when one of its steps takes longer. */
  limitSeconds: number
  /** How many writes complete between the two readings of the heap. */
  writes: number
  /** The label under which this run's samples are saved. */
  save: string
  /** The labels of earlier runs to report on as well. */
  saved: string[]
  chart: boolean
}

export function readSettings(): Settings {
  const { values, positionals } = parseArgs({
    allowPositionals: true,
    options: {
      runs: { type: 'string', default: '5' },
      sizes: { type: 'string' },
      only: { type: 'string', default: '' },
      source: { type: 'boolean', default: false },
      profile: { type: 'boolean', default: false },
      engines: { type: 'string' },
      limit: { type: 'string', default: '30' },
      writes: { type: 'string', default: '1000000' },
      save: { type: 'string', default: 'last' },
      with: { type: 'string' },
      chart: { type: 'boolean', default: false },
    },
  })
  return {
    ...values,
    parts: positionals,
    runs: count('--runs', values.runs),
    sizes: values.sizes?.split(',').map((size) => count('--sizes', size)),
    only: new RegExp(values.only, 'i'),
    engines: values.engines?.split(',').map(engine) ?? ENGINE_IDS,
    limitSeconds: count('--limit', values.limit),
    writes: count('--writes', values.writes),
    saved: values.with?.split(',') ?? [],
  }
}

function count(option: string, text: string): number {
  const value = Number(text)
  if (!Number.isInteger(value) || value < 1) throw new Error(`${option} takes whole numbers, not "${text}".`)
  return value
}

function engine(text: string): EngineId {
  const id = ENGINE_IDS.find((id) => id === text)
  if (!id) throw new Error(`There is no engine "${text}". Choose from: ${ENGINE_IDS.join(', ')}.`)
  return id
}
