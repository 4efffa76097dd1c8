import { newLayer, shows, type Layer, type Phase } from '../collection/layer.js'
import type { Table } from '../collection/table.js'
import type { TempIds } from '../drafts/temp-ids.js'
import type { Entry } from './entry.js'
import { editOf, hasTempKey, type Op, type TransactionRecord } from './record.js'

/** Makes the tables show what the entry's record says, whatever `previous` said. */
export function project(entry: Entry, previous?: TransactionRecord): void {
  const { record, engine, layers } = entry
  const isFailed = record.state === 'failed'
  const wasFailed = previous?.state === 'failed'
  const isMine = record.claim === engine.tabs.id
  // A tab can freeze between its claim and its request, and so miss the send of the tab that takes over.
  const wasTakenOver = previous?.claim === engine.tabs.id && record.attempts > previous.attempts
  // The server has refused each earlier attempt, so what the source said until now is no answer to the write.
  const isSentAnew = !!previous && record.attempts > previous.attempts && !record.uncertain && !previous.done
  noteTempIds(engine.context.tempIds, record, previous)

  record.ops.forEach((op, index) => {
    const table = engine.registry.table(op.collectionId)
    const old = previous?.ops[index] ?? op
    const isAccepted = index < record.done
    const isNew = !layers[index]
    const layer = (layers[index] ??= newLayer(keyOf(op), editOf(op), entry))

    if (wasFailed) table.setFailed(layer, false)
    if (isFailed && (!isAccepted || record.unsynced)) {
      if (wasFailed && keyOf(op) !== keyOf(old)) layer.key = keyOf(op)
      table.setFailed(layer, entry.isListed && !op.superseded)
      table.remove(layer)
      if (!op.unresolved) table.arrivals.forget(layer)
      return
    }

    const hasLeft = record.state !== 'pending' || record.uncertain
    const phase: Phase = isAccepted ? 'accepted' : hasLeft ? 'sent' : 'unsent'
    // What a failed transaction had accepted before this tab knew of it is in the source by now.
    const isAdded = !isFailed && (isNew || (wasFailed && index >= previous.done))
    const wasUnsent = isAdded || layer.phase === 'unsent'
    if (isAdded) table.add(Object.assign(layer, { phase, key: keyOf(op), edit: editOf(op), owner: entry }))
    else if (layer.phase !== 'gone') update(table, layer, op, old, phase)
    layer.sent = op.sent

    if (isSentAnew) layer.contested = false
    const isNewlySent = (wasUnsent || wasTakenOver || isSentAnew) && phase !== 'unsent' && !entry.isLocal
    if (isNewlySent && layer.phase !== 'gone') noteSend(table, layer, op, !isMine)
    if (record.unannounced && !previous?.unannounced && !isMine) table.contest(layer)
    if (isAccepted && op.type === 'insert') noteAnswer(table, layer, op)
  })
}

/** Each insert's temp id has got its real key, will get none, or is still open. */
function noteTempIds(tempIds: TempIds, record: TransactionRecord, previous?: TransactionRecord): void {
  const isFailed = record.state === 'failed'
  const hasJustFailed = isFailed && previous?.state !== 'failed'
  if (hasJustFailed && record.cause?.tempId !== undefined) tempIds.settle(record.cause.tempId, undefined)
  record.ops.forEach(({ type, key, realKey, unresolved }, index) => {
    if (type !== 'insert') return
    const isAccepted = index < record.done
    const isLost = isAccepted ? unresolved === false && realKey === undefined : isFailed
    // Only once, as a retry may have reopened it since.
    const isNews = isAccepted ? previous?.ops[index]?.unresolved !== false : hasJustFailed
    if (realKey !== undefined && realKey !== key) tempIds.settle(key, realKey)
    else if (!isLost) tempIds.reopen(key)
    else if (isNews) tempIds.settle(key, undefined)
  })
}

function keyOf(op: Op): Layer['key'] {
  return op.realKey ?? op.key
}

function update(table: Table, layer: Layer, op: Op, old: Op, phase: Phase): void {
  const key = keyOf(op)
  if (key !== keyOf(old) && key !== layer.key) {
    // The row itself has moved, or else only this write was meant for another.
    if (op.type === 'insert' || op.realKey !== undefined) table.move(layer.key, key)
    else {
      const { phase } = layer
      table.remove(layer)
      table.add(Object.assign(layer, { key, phase }))
    }
  }
  if (layer.phase !== 'lingering' && layer.phase !== phase) table.amend(layer, { phase })
  if (op !== old) table.amend(layer, { edit: editOf(op) })
}

/** With `isLate`, another tab sent it, and the source may have answered before this tab heard of that. */
function noteSend(table: Table, layer: Layer, op: Op, isLate: boolean): void {
  if (isLate && table.recent.has(layer.key)) {
    layer.echoed = shows(table.sourceOf(layer.key), layer.edit)
    layer.contested = !layer.echoed
  }
  if (op.type !== 'insert' || !hasTempKey(op) || table.isLocal) return
  // Its real row may have come, and changed or gone since.
  if (isLate && table.recent.addedKeys()?.length !== 0) layer.contested = true
  table.arrivals.expect(layer, op.row, isLate)
}

function noteAnswer({ arrivals }: Table, layer: Layer, op: Op): void {
  const search = arrivals.searchFor(layer)
  if (op.unresolved) arrivals.accept(layer)
  // With no row found in time, the search goes on for as long as the temp row shows.
  else if (search && op.unresolved === false && op.realKey === undefined && layer.phase !== 'gone') {
    search.concluded = true
    arrivals.accept(layer)
  } else arrivals.forget(layer, op.realKey ?? (op.confirmed && op.key))
}
