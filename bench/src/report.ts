import { cpus } from 'node:os'

export function median(samples: number[]): number {
  const sorted = samples.toSorted((a, b) => a - b)
  const middle = (sorted.length - 1) / 2
  return (sorted[Math.floor(middle)]! + sorted[Math.ceil(middle)]!) / 2
}

/** By nearest rank. `share` is from 0 to 1. */
export function percentile(samples: number[], share: number): number {
  return samples.toSorted((a, b) => a - b)[Math.ceil(share * samples.length) - 1]!
}

/** Three significant digits, but no whole number is rounded. */
export function figure(value: number): string {
  return value.toLocaleString(
    'en',
    value < 100 ? { maximumSignificantDigits: 3 } : { maximumFractionDigits: 0 },
  )
}

/** The median, then the lowest and the highest. */
export function summary(samples: number[], unit: string): string {
  if (samples.length === 1) return `${figure(samples[0]!)} ${unit}`
  return `${figure(median(samples))} ${unit} (${figure(Math.min(...samples))}–${figure(Math.max(...samples))})`
}

export function machine(): string {
  return `${cpus().length} × ${cpus()[0]?.model.trim()}`
}

export function printHeading(title: string, runtime: string, runs: number): void {
  console.log(`\n### ${title}\n\nMedian of ${runs} (lowest–highest). ${runtime}, ${machine()}.`)
}

/** As Markdown. The first row is the header. */
export function printTable(rows: string[][]): void {
  const widths = rows[0]!.map((_, column) => Math.max(3, ...rows.map((row) => row[column]!.length)))
  const line = (row: string[]): string =>
    `| ${row.map((cell, column) => cell.padEnd(widths[column]!)).join(' | ')} |`
  console.log(
    [
      '',
      ...rows
        .toSpliced(
          1,
          0,
          widths.map((width) => '-'.repeat(width)),
        )
        .map(line),
    ].join('\n'),
  )
}
