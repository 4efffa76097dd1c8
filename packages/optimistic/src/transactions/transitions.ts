import type { Row } from '../drafts/values.js'
import { mapped } from '../mapped.js'
import { outlastsAcceptance } from './await-sync.js'
import { afterAcceptance, afterFailure, afterSearch } from './consequences.js'
import type { Entry } from './entry.js'
import type { Ledger } from './ledger.js'
import type { Plan } from './plan.js'
import type { Op, TransactionRecord, Wait } from './record.js'

// The state machine.
//
//   pending --claim--> persisting --accept--> accepted --> ended
//      |                 |    ^                  |
//      |                 |    | back off, claim  | awaitSync rejects
//      v                 v                       v
//    failed <------------------------------------+ --dismiss, retry--> ended
//
// A cancel is a failure that ends at once. So does an acceptance with no echo, key or cache to wait for.

/** What the server said of one row. */
export type Confirmation = Pick<Op, 'confirmed' | 'realKey' | 'unresolved'>

/** What the source showed of one inserted row. */
export type Finding = Pick<Op, 'realKey' | 'ambiguous'>

/** This tab is about to send the next request. The first claim fixes the rows that all requests carry. */
export function claim(plan: Plan, entry: Entry, tab: string, rowOf: (op: Op, index: number) => Row): void {
  const record = plan.get(entry)
  // Going on to the next run is not another attempt.
  const isAttempt = record.state === 'pending' || !!record.claim || !!record.wait
  plan.set(entry, {
    state: 'persisting',
    claim: tab,
    // Nothing holds it up any more, and other tabs would let later ones pass a reserved one.
    reservedBy: undefined,
    wait: undefined,
    attempts: record.attempts + +isAttempt,
    // A claim that lapsed leaves a request whose answer nobody heard.
    uncertain: record.uncertain || !!record.claim,
    unannounced: record.unannounced || !plan.isStored,
    ops: record.ops.every((op) => op.sent)
      ? record.ops
      : mapped(record.ops, (op, index) => (op.sent ? op : { ...op, sent: rowOf(op, index) })),
  })
}

/** The claimed request did not leave after all. */
export function unclaim(plan: Plan, entry: Entry): void {
  const { attempts, done } = plan.get(entry)
  if (done) plan.set(entry, { claim: undefined })
  else {
    const state = attempts > 1 ? 'persisting' : 'pending'
    plan.set(entry, { claim: undefined, attempts: attempts - 1, state, wait: { until: 0, ms: 0 } })
  }
}

export function backOff(plan: Plan, entry: Entry, wait: Wait, notes: Partial<TransactionRecord>): void {
  plan.set(entry, { ...notes, claim: undefined, wait })
}

/** The server has accepted the next ops, one for each confirmation. */
export function accept(
  plan: Plan,
  ledger: Ledger,
  entry: Entry,
  rows: Confirmation[],
  result: unknown,
): void {
  const before = plan.get(entry)
  const done = before.done + rows.length
  const ops = mapped(before.ops, (op, index) => ({ ...op, ...rows[index - before.done] }))
  const outcome: Partial<TransactionRecord> =
    done < ops.length
      ? { earlierRuns: [...(before.earlierRuns ?? []), { end: done, result }] }
      : { state: 'accepted', result, ended: !outlastsAcceptance(entry, ops) }
  plan.set(entry, { ops, done, claim: undefined, wait: undefined, ...outcome })
  afterAcceptance(plan, ledger, entry, before.done)
}

/** The search for the real rows of accepted inserts is over, for those at the given positions. */
export function conclude(plan: Plan, ledger: Ledger, entry: Entry, findings: Map<number, Finding>): void {
  const before = plan.get(entry).ops
  const isDue = (op: Op, index: number): boolean => !!op.unresolved && findings.has(index)
  if (!before.some(isDue)) return
  const ops = before.map((op, index) =>
    isDue(op, index) ? { ...op, ...findings.get(index), unresolved: false } : op,
  )
  plan.set(entry, { ops })
  afterSearch(plan, ledger, entry, before)
}

export function fail(plan: Plan, ledger: Ledger, entry: Entry, notes: Partial<TransactionRecord>): void {
  plan.fail(entry, notes)
  afterFailure(plan, ledger, entry)
}
