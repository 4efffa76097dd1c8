import { additions, applyPatches, holds, type Patch } from '../drafts/patches.js'
import type { Row } from '../drafts/values.js'
import type { Key } from '../keys.js'
import type { Cancel } from '../platform.js'
import type { Transaction } from '../transactions/transaction.js'
import type { Position } from './rows.js'

/** What a transaction does to one row. */
export type Edit = (
  | { type: 'insert'; row: Row; position?: Position }
  | { type: 'update'; patches: readonly Patch[] }
  | { type: 'delete' }
) & {
  /** The key that it is stored under. Its layer may have moved on from there. */
  key?: Key
}

/** `'accepted'` waits for `awaitSync`. `'lingering'` is complete, and waits for the source to catch up. */
export type Phase = 'unsent' | 'sent' | 'accepted' | 'lingering' | 'gone'

/** What a collection knows of a transaction. */
export interface LayerOwner {
  readonly transaction: Transaction
  /** Layers replay in this order. */
  readonly order: number
  /** One of its layers gave way, or has found its real row. */
  layerChanged(): void
}

/** One edit, replayed over the source's row until it fails or gives way. */
export interface Layer {
  key: Key
  edit: Edit
  phase: Phase
  /** Dropped when the transaction is over, so that a lingering layer does not keep all of it in memory. */
  owner: LayerOwner | undefined
  /** The owner's order, from when the owner is dropped. */
  order: number
  /** Orders the layers of a transaction while that is being written. */
  place: number
  /** The row as it was sent. */
  sent?: Row
  /** Since the send, the source has written these values. */
  echoed?: boolean
  /** Since the send, the source's last word on these fields is something else. */
  contested?: boolean
  cancelTimer?: Cancel
}

/** A row with layers on it. Other rows have no wrapper at all. */
export interface Overlay {
  key: Key
  source: Row | undefined
  layers: Layer[]
  /** The source's row is kept back, as it may be the real row of a temporary one. */
  hidden?: boolean
}

/** It is `'gone'` until it is added to a table. */
export function newLayer(key: Key, edit: Edit, owner: LayerOwner): Layer {
  return {
    key,
    edit,
    phase: 'gone',
    owner,
    order: 0,
    place: 0,
    sent: undefined,
    echoed: false,
    contested: false,
    cancelTimer: undefined,
  }
}

export function isAccepted({ phase }: Layer): boolean {
  return phase === 'accepted' || phase === 'lingering'
}

export function contentOf(edit: Edit): unknown {
  return edit.type === 'update' ? edit.patches : edit.type === 'insert' && edit.row
}

export function applyEdit(row: Row | undefined, edit: Edit): Row | undefined {
  if (edit.type === 'delete') return undefined
  // An update never brings back a row that is gone.
  if (edit.type === 'update') return row && applyPatches(row, edit.patches)
  return row ? applyPatches(row, additions(row, edit.row)) : edit.row
}

/** The rebase: what the app sees is the source's row with the unconfirmed edits replayed in order. */
export function replay(source: Row | undefined, layers: readonly Layer[]): Row | undefined {
  return layers.reduce((row, layer) => applyEdit(row, layer.edit), source)
}

/** Whether the source's row has the edit's values already. */
export function shows(source: Row | undefined, edit: Edit): boolean {
  if (edit.type === 'delete') return !source
  return !!source && holds(source, edit.type === 'update' ? edit.patches : additions(source, edit.row))
}
