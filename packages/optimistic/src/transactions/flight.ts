import type { Cancel } from '../platform.js'
import type { TransactionRecord } from './record.js'

/** One request of this tab, from its claim until the record says what came of it. */
export class Flight {
  /** It has been answered or aborted. */
  isOver = false
  cancelTimeout: Cancel | undefined
  readonly controller = new AbortController()

  /** `record` is the one that the request is made from. */
  constructor(readonly record: TransactionRecord) {}

  /** Whether the record still stands for this request. */
  isFor({ claim, attempts, done }: TransactionRecord): boolean {
    const { record } = this
    return claim === record.claim && attempts === record.attempts && done === record.done
  }

  /** Answers whether it was still open. The handler may go on reading a response, so its signal stays as it is. */
  end(): boolean {
    const { isOver } = this
    this.isOver = true
    this.cancelTimeout?.()
    return !isOver
  }

  abort(reason?: unknown): void {
    if (this.end()) this.controller.abort(reason)
  }
}
