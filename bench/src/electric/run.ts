import { execFile } from 'node:child_process'
import { promisify } from 'node:util'
import { bundle } from '../bundle.js'
import { figure, median, printHeading, printTable, summary } from '../report.js'
import type { Settings } from '../settings.js'
import type { Reader } from './electric-child.js'
import { serveShape } from './shape-server.js'

const READERS: Reader[] = ['Sanguine', 'Shape', 'TanStack DB']

/** The first load of an Electric shape, beside Electric's own `Shape` and TanStack DB, all on the same client. */
export async function runElectric(settings: Settings): Promise<void> {
  const { runs, sizes = [100_000] } = settings
  const child = await bundle('electric/electric-child.ts', 'node', settings)

  printHeading(
    'First load of an Electric shape, from a stand-in on loopback',
    `Node ${process.versions.node}`,
    runs,
  )
  for (const size of sizes) {
    const server = await serveShape(size)
    const samples = READERS.map((): number[] => [])
    try {
      // The readers take turns, so that a busy moment does not fall on one of them.
      for (let run = 0; run < runs; run++) {
        for (const [at, reader] of READERS.entries()) {
          const { stdout } = await promisify(execFile)(process.execPath, [
            child,
            reader,
            server.url,
            String(size),
          ])
          samples[at]!.push(Number(stdout))
        }
      }
    } finally {
      server.close()
    }
    const stock = median(samples[READERS.indexOf('Shape')]!)
    printTable([
      [`At ${figure(size)} rows`, 'Time', 'Against Shape'],
      ...READERS.map((reader, at) => [
        reader,
        summary(samples[at]!, 'ms'),
        `${figure(median(samples[at]!) / stock)} ×`,
      ]),
    ])
  }
}
