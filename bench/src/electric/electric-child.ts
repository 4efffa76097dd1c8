// Times one first load of a shape, in a process of its own, and prints it.
import { Shape, ShapeStream } from '@electric-sql/client'
import { createElectricSync } from '@sanguine/electric-adapter'
import { createClient } from '@sanguine/optimistic'
import { createCollection } from '@tanstack/db'
import { electricCollectionOptions } from '@tanstack/electric-db-collection'
import { check } from '../check.js'
import type { Issue } from '../issues.js'

const [reader, url, size] = process.argv.slice(2) as [Reader, string, string]
const shapeOptions = { url, params: { table: 'issues' } }

/** Each goes from nothing to an array of the rows. */
const READERS = {
  async Sanguine() {
    const issues = createClient().collection<Issue>({ id: 'issues', sync: createElectricSync(shapeOptions) })
    await issues.preload()
    return issues.data
  },
  Shape: () => new Shape(new ShapeStream<Issue>(shapeOptions)).rows,
  async 'TanStack DB'() {
    const issues = createCollection(
      electricCollectionOptions<Issue>({ shapeOptions, getKey: ({ id }) => id }),
    )
    await issues.preload()
    return issues.toArray
  },
}
export type Reader = keyof typeof READERS

// Node loads its HTTP client on first use.
await (await fetch('data:,')).text()

const start = performance.now()
const rows: readonly Issue[] = await READERS[reader]()
const ms = performance.now() - start

check('rows', rows.length, Number(size))
check('rows that are done', rows.filter(({ done }) => done === true).length, Math.ceil(Number(size) / 3))
process.stdout.write(String(ms), () => process.exit())
