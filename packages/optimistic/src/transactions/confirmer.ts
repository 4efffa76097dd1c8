import { BatchList } from '../batch-list.js'
import type { Publisher } from '../notifier.js'
import { Aftermath } from './aftermath.js'
import type { Entry } from './entry.js'

/** Keeps an `Aftermath` for each transaction that the server has accepted, in whole or in part, or that has ended. */
export class Confirmer implements Publisher {
  #aftermaths = new Map<Entry, Aftermath>()
  #toReview = new BatchList<Entry>()

  /** Call it inside a batch, after the entry's record has changed. */
  follow(entry: Entry): void {
    const { state, done, ended } = entry.record
    if (state !== 'accepted' && !done && !ended) return
    const aftermath = this.#aftermaths.get(entry) ?? new Aftermath(entry)
    this.#aftermaths.set(entry, aftermath)
    aftermath.follow()
    this.review(entry)
  }

  /** Looks at the entry again when the open batch ends. */
  review(entry: Entry): void {
    this.#toReview.add(entry)
    entry.engine.context.notifier.changed(this)
  }

  publish(): void {
    this.#toReview.drain((entry) => this.#aftermaths.get(entry)?.review() && this.#aftermaths.delete(entry))
  }

  stop(): void {
    for (const aftermath of this.#aftermaths.values()) aftermath.stop()
    this.#aftermaths.clear()
  }
}
