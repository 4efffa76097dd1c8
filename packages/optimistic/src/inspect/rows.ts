import type { Client } from '../client/client.js'
import { runtimeOf } from '../client/runtime-of.js'
import { applyEdit, type Layer } from '../collection/layer.js'
import type { RowStatus } from '../collection/statuses.js'
import type { Row } from '../drafts/values.js'
import type { Key } from '../keys.js'
import type { Mutation, Transaction } from '../transactions/transaction.js'

/** One change that is replayed over the source's row. */
export interface PendingChange {
  readonly type: Mutation['type']
  /** `'accepted'`: the server has it, and its values stay until the source shows them. */
  readonly stage: 'unsent' | 'sent' | 'accepted'
  /** `undefined` once the transaction has completed. */
  readonly transaction: Transaction | undefined
  /** The paths that it writes. A delete has none. */
  readonly paths: readonly (readonly string[])[]
  /** The row after this change and those before it. */
  readonly row: Row | undefined
}

/** Why a row looks as it does: `shown` is `source` with the `changes` replayed in order. */
export interface RowReport {
  /** The row's key now, if a temporary one was asked for. */
  readonly key: Key
  readonly status: RowStatus
  readonly source: Row | undefined
  readonly changes: readonly PendingChange[]
  /** With a `source` and no `changes`, `undefined` means that the row is kept back (rule K3). */
  readonly shown: Row | undefined
  /** The failed transactions that mark the row. Their changes are rolled back. */
  readonly failures: readonly Transaction[]
}

/**
 * @example
 * const { source, changes, shown } = inspectRow(client, 'todos', 1)
 */
export function inspectRow(client: Client, collectionId: string, key: Key): RowReport {
  const table = runtimeOf(client, 'inspectRow').registry.tables.get(collectionId)
  if (!table) return { key, status: 'synced', source: undefined, changes: [], shown: undefined, failures: [] }
  key = table.resolve(key)
  const shown = table.view.get(key)
  const source = table.sourceOf(key)
  let row = source
  const changes = table.layersOn(key).map((layer): PendingChange => ({
    type: layer.edit.type,
    stage: layer.phase === 'unsent' || layer.phase === 'sent' ? layer.phase : 'accepted',
    transaction: layer.owner?.transaction,
    paths: pathsOf(layer),
    row: (row = applyEdit(row, layer.edit)),
  }))
  const failures = [...table.statuses.failedOn(key)].flatMap(({ owner }) => owner?.transaction ?? [])
  return { key, status: table.statuses.of(key), source, changes, shown, failures }
}

function pathsOf({ edit }: Layer): string[][] {
  if (edit.type === 'delete') return []
  return edit.type === 'update'
    ? edit.patches.map(([path]) => [...path])
    : Object.keys(edit.row).map((field) => [field])
}
