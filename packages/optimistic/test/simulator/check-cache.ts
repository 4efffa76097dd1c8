import { isDeepStrictEqual } from 'node:util'
import { readCache } from '../../src/storage/cache-format.js'
import type { StoredEntry } from '../../src/storage/store.js'
import type { Table } from './server.js'
import { show, type World } from './world.js'

/** Rule O8, after every commit to a cache: its rows are the source's at its cursor. */
export function checkCache(world: World, table: string, entries: StoredEntry[]) {
  const { head, rows } = readCache(entries, undefined)
  if (head?.cursor === undefined) return
  const cached = new Map([...rows].flatMap(([key, { row }]) => (row ? [[key, row]] : [])))
  const expected = world.server.rowsAt(table as Table, head.cursor as number)
  if (isDeepStrictEqual(cached, expected)) return
  world.fail(
    'the cache equals the source at its cursor',
    `${table} at ${head.cursor}: ${show([...cached.values()])}, not ${show([...expected.values()])}`,
  )
}
