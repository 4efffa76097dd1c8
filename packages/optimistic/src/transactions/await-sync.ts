import type { Entry } from './entry.js'
import type { Op } from './record.js'
import { isIdle, partsOf, type Part } from './parts.js'

/** Some of a transaction's ops, and the promise of their echo if anyone could give one. */
export interface Echo {
  parts: Part[]
  promise?: Promise<unknown>
}

/** Whether this tab knows how to wait for the accepted entry, or need not, as another tab has. */
export function canAwaitSync({ record, engine }: Entry): boolean {
  const { action, ops, ended } = record
  return (
    ended ||
    (action ? engine.actions.has(action.name) : engine.registry.collections.has(ops[0]!.collectionId))
  )
}

/** Whether a reload would have anything left to do for the record, once the server has accepted all of it. */
export function outlastsAcceptance({ engine, record: { action } }: Entry, ops: readonly Op[]): boolean {
  if (action && engine.actions.get(action.name)?.awaitSync) return true
  return ops.some(({ collectionId, cached, unresolved }) => {
    const owner = engine.registry.collections.get(collectionId)
    return (
      cached || unresolved || !owner || owner.feed.adapter?.awaitSync || owner.config.mutationFn?.awaitSync
    )
  })
}

/** Rule A2: asks the transaction's own `awaitSync`, or else that of each collection's source. */
export function awaitSync(entry: Entry, getSignal: () => AbortSignal): Echo[] {
  const { record, transaction, engine } = entry
  const { action, result, earlierRuns = [] } = record
  const parts = partsOf(entry)
  const first = parts[0]?.owner
  const config = action && engine.actions.get(action.name)
  const handlers = action ? config : first?.config.mutationFn
  /** Each run of per-operation handlers has a result of its own, and so an echo of its own. */
  const runs = [...earlierRuns, { end: parts.length, result }]
  const context = (run = runs.length - 1) => ({
    transaction,
    persistResult: runs[run]!.result,
    mutations: transaction.mutations.slice(runs[run - 1]?.end, runs[run]!.end),
    signal: getSignal(),
  })

  // Waiting takes a running source, which is not worth starting once another tab has seen the echo.
  const isSkipped = (part: Part): boolean => !!record.ended && isIdle(part)
  for (const { owner, table } of parts.filter((part) => !isSkipped(part))) {
    if (handlers?.awaitSync || owner?.feed.adapter?.awaitSync || table.isLocal) owner?.feed.use()
  }
  const own = parts.some(isSkipped)
    ? undefined
    : config
      ? config.awaitSync?.({ args: action.args, ...context() })
      : first?.config.mutationFn?.awaitSync?.({ collection: first.collection, ...context() })

  const groups = new Map<string, { parts: Part[]; run: number }>()
  for (const part of parts) {
    const run = runs.findIndex(({ end }) => part.at < end)
    const id = `${run} ${part.table.id}`
    if (!groups.has(id)) groups.set(id, { parts: [], run })
    groups.get(id)!.parts.push(part)
  }
  const echoes = [...groups.values()].map(({ parts, run }): Echo => {
    const { owner, table } = parts[0]!
    if (!owner || table.isLocal || isSkipped(parts[0]!)) return { parts }
    return {
      parts,
      promise: own ?? owner.feed.adapter?.awaitSync?.({ collection: owner.collection, ...context(run) }),
    }
  })
  return own ? [...echoes, { parts: [], promise: own }] : echoes
}
