import type { Layer } from '../collection/layer.js'
import type { Registration } from '../collection/registration.js'
import type { Table } from '../collection/table.js'
import { mapped } from '../mapped.js'
import type { Entry } from './entry.js'
import type { Op } from './record.js'

/** One op of a transaction, with what stands for it in this tab. */
export interface Part {
  at: number
  op: Op
  layer: Layer
  table: Table
  /** `undefined` until the collection is registered. */
  owner: Registration | undefined
}

export function partsOf({ record, layers, engine: { registry } }: Entry): Part[] {
  return mapped(record.ops, (op, at) => ({
    at,
    op,
    layer: layers[at]!,
    table: registry.table(op.collectionId),
    owner: registry.collections.get(op.collectionId),
  }))
}

/** Nobody in this tab is following the part's source. */
export function isIdle({ owner }: Part): boolean {
  return (owner?.feed.status ?? 'idle') === 'idle'
}
