import { isAccepted } from '../collection/layer.js'
import type { Key } from '../keys.js'
import type { Entry } from './entry.js'
import { isOpenInsert, mentionsOf, type Op } from './record.js'

/** The nearest unaccepted write on each of its rows, and the inserts that it builds on. */
export function dependenciesOf(entry: Entry): Entry[] {
  const { ledger, registry } = entry.engine
  const { ops, done } = entry.record
  const found: Entry[] = []
  const addInserts = (key: Key, counts: (insert: Op) => boolean): void => {
    for (const other of ledger.inserting(key)) {
      // Of its own inserts, only those of earlier runs can hold it up.
      if (other.order > entry.order || (other === entry && !done)) continue
      const { record } = other
      const isAwaited = (op: Op, at: number): boolean =>
        other === entry ? !!op.unresolved : isOpenInsert(record, at)
      if (record.ops.some((op, at) => op.key === key && isAwaited(op, at) && counts(op))) found.push(other)
    }
  }

  for (let at = done; at < ops.length; at++) {
    const op = ops[at]!
    const layer = entry.layers[at]!
    const layers = registry.table(op.collectionId).layersOn(layer.key)
    let before = layers.indexOf(layer) - 1
    while (before >= 0 && isAccepted(layers[before]!)) before--
    if (before >= 0) found.push(layers[before]!.owner as Entry)
    // Earlier writes to the row may still stand under its temp key.
    addInserts(op.formerKey ?? op.key, (insert) => insert.collectionId === op.collectionId)
  }
  if (ledger.hasOpenInserts) for (const key of mentionsOf(entry.record)) addInserts(key, () => true)
  return found
}
