import type { Entry } from './entry.js'
import { Handle } from './handle.js'
import type { Plan } from './plan.js'
import { isStorable } from './record-format.js'
import { foldOps, isOnRow, mentionsOf } from './record.js'

// Rule S7. A debounced update starts as a transaction of its own, unlisted, and the next step folds it into the
// one that it joins. If another tab has sent that one meanwhile, it just stays a transaction of its own.

/** The transaction that the app gets for its write: the one that the entry joins, or else the entry. */
export function join(entry: Entry): Entry {
  const target = findTarget(entry)
  if (!target?.isDelayed) return entry
  const { ledger, outbox, codec } = entry.engine
  entry.joins = target
  ;(target.joiners ??= []).push(entry)
  Handle.redirect(entry.transaction, target.transaction)
  entry.transaction = new Handle(entry)
  ledger.touch(entry)
  ledger.touch(target)

  void outbox.run(entry, (plan) => {
    const into = findTarget(entry, plan)
    // A stored transaction takes in only what is stored with it.
    const isSafe = !into?.mayBeStored || (plan.isStored && isStorable(entry.record.ops, codec))
    if (into && isSafe && plan.get(entry).state === 'pending') {
      const { ops, wait, metadata } = plan.get(entry)
      const before = plan.get(into)
      plan.set(into, { ops: foldOps(before.ops, ops), wait, metadata: { ...before.metadata, ...metadata } })
      plan.set(entry, { state: 'failed', ended: true, wait: undefined })
      plan.merged.set(entry, into)
    }
    plan.effects.push(() => {
      target.joiners?.splice(target.joiners.indexOf(entry), 1)
      entry.joins = undefined
      ledger.touch(entry)
    })
  })
  return target
}

/** The newest transaction on all of the entry's rows, if the entry may join it. */
function findTarget(entry: Entry, plan?: Plan): Entry | undefined {
  const { record, layers, engine } = entry
  if (!record.debounced || record.ops.some(({ type }) => type !== 'update')) return undefined
  const candidates = record.ops.map(({ collectionId }, index) => {
    const onRow = engine.registry.table(collectionId).layersOn(layers[index]!.key)
    const previous = onRow[onRow.lastIndexOf(layers[index]!) - 1]?.owner as Entry | undefined
    return previous && ((plan ? plan.merged.get(previous) : previous.joins) ?? previous)
  })
  const [target] = candidates
  if (!target || candidates.some((candidate) => candidate !== target)) return undefined

  const { state, debounced, wait, ops } = plan?.get(target) ?? target.record
  // Its op may still stand under a temp key, or be a delete that this tab had not seen.
  if (!record.ops.every((update) => ops.some((op) => isOnRow(op, update) && op.type !== 'delete')))
    return undefined
  if (state !== 'pending' || !debounced || (wait?.ms === Infinity) !== (record.wait?.ms === Infinity))
    return undefined
  // Without storage, the tab that wrote it would send it as it last saw it.
  if (engine.tabs.isOthers(target.record.id)) return undefined
  const needsNewer = [...mentionsOf(record)].some((key) =>
    [...engine.ledger.inserting(key)].some((other) =>
      // Folded in, a reference to another of the target's inserts could be sent ahead of it.
      other === target
        ? !record.ops.some((op) => op.key === key)
        : other.order > target.order || (target.isStored && !other.isStored),
    ),
  )
  return needsNewer ? undefined : target
}
