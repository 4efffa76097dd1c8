import { figure, median, printHeading, printTable, summary } from '../report.js'
import type { Settings } from '../settings.js'
import type { DiskCounts } from './disk-counter.js'
import type { Part, Results } from './parts.js'
import { withProfile } from './profile.js'

export async function runInBrowser(part: Part, settings: Settings): Promise<void> {
  const { runs, sizes = part.sizes } = settings
  const columns = sizes.map((): Results[] => [])
  let version = ''
  for (let run = 0; run < runs; run++) {
    for (const [column, size] of sizes.entries()) {
      await withProfile(settings, async (profile) => {
        version = profile.version()
        columns[column]!.push(await part.play(profile, size))
      })
    }
  }

  const rows = Object.keys(columns[0]![0]!).map((title) => {
    const cells = columns.map((column) => column.map((results) => results[title]!))
    if (typeof cells[0]![0] !== 'number') return [title, ...(cells as DiskCounts[][]).map(highestCounts), '']
    const times = cells as number[][]
    return [title, ...times.map((samples) => summary(samples, 'ms')), growth(times.map(median))]
  })
  printHeading(part.title, `Chromium ${version}`, runs)
  printTable([[part.noun, ...sizes.map(figure), `Last step (${growth(sizes) || 'none'})`], ...rows])
}

function growth(values: number[]): string {
  return values.length > 1 ? `× ${figure(values.at(-1)! / values.at(-2)!)}` : ''
}

function highestCounts(samples: DiskCounts[]): string {
  const kinds = ['exchanges', 'read', 'written', 'deleted'] as const
  return kinds
    .map((kind) => `${kind} ${figure(Math.max(...samples.map((counts) => counts[kind])))}`)
    .join('; ')
}
