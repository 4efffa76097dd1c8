import { parseArgs } from 'node:util'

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
    },
  })
  return {
    ...values,
    parts: positionals,
    runs: count('--runs', values.runs),
    sizes: values.sizes?.split(',').map((size) => count('--sizes', size)),
    only: new RegExp(values.only, 'i'),
  }
}

function count(option: string, text: string): number {
  const value = Number(text)
  if (!Number.isInteger(value) || value < 1) throw new Error(`${option} takes whole numbers, not "${text}".`)
  return value
}
