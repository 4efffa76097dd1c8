import type { Entry } from './entry.js'
import type { TransactionRecord } from './record.js'

/**
 * The steps that one storage transaction takes. Nobody sees them until it has committed,
 * so if it aborts there is nothing to undo: the commands run again, on a new plan.
 */
export class Plan {
  readonly records = new Map<Entry, TransactionRecord>()
  /** Debounced writes, each with the transaction that it has become part of. */
  readonly merged = new Map<Entry, Entry>()
  /** What to do in this tab alone, once the plan holds. */
  readonly effects: (() => void)[] = []
  /** The failures that this tab must report. */
  readonly failures: Entry[] = []

  constructor(
    /** False when storage is out of order, and the plan holds in this tab's memory only. */
    readonly isStored: boolean,
    /** The entries that consequences may reach. */
    readonly reaches: (entry: Entry) => boolean = () => true,
  ) {}

  get(entry: Entry): TransactionRecord {
    return this.records.get(entry) ?? entry.record
  }

  set(entry: Entry, changes: Partial<TransactionRecord>): void {
    this.records.set(entry, { ...this.get(entry), ...changes, version: entry.record.version + 1 })
  }

  fail(entry: Entry, notes: Partial<TransactionRecord>): void {
    this.set(entry, { ...notes, state: 'failed', claim: undefined, wait: undefined })
    if (!this.get(entry).ended || notes.unsynced) this.failures.push(entry)
  }
}

/** Decides on the newest state of all tabs. It may run more than once, so it changes nothing but the plan. */
export type Command = (plan: Plan) => void
