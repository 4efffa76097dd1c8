import type { Key, SyncParams } from '@sanguine/optimistic'
import { replaceEqualDeep } from '@tanstack/query-core'
import type { Row } from './rows.js'

type Rows = ReadonlyMap<Key, Row>

/**
 * Commits `rows` as the source's. With `previous`, only what differs is written, which spares the rows that
 * came through `receive`. Without, the commit speaks of every row.
 */
export function publish(params: SyncParams<Row>, rows: Rows, fixedKey?: Key, previous?: Rows): void {
  const base = previous && keepsOrder(previous, rows, params) ? previous : undefined
  params.begin()
  if (!base) params.truncate()
  for (const key of base?.keys() ?? []) if (!rows.has(key)) params.write({ type: 'delete', key })
  for (const [key, value] of rows) {
    const old = base?.get(key)
    if (old && replaceEqualDeep(old, value) === old) continue
    params.write({ type: 'insert', key: key === fixedKey ? key : undefined, value })
  }
  params.commit()
}

/** A commit without `truncate` cannot move rows. It appends new ones, unless a local insert holds their place. */
function keepsOrder(previous: Rows, rows: Rows, { collection }: SyncParams<Row>): boolean {
  const kept = [...previous.keys()].filter((key) => rows.has(key))
  let at = 0
  for (const key of rows.keys()) {
    if (at === kept.length) break
    if (key === kept[at]) at++
    else if (previous.has(key) || collection.statusOf(key) !== 'pending') return false
  }
  return true
}
