import { SyncError } from '../errors.js'
import { awaitSync, canAwaitSync } from './await-sync.js'
import type { Entry } from './entry.js'
import { KeyDeadline } from './key-deadline.js'
import { isIdle, partsOf, type Part } from './parts.js'
import { isOpen } from './record.js'
import { subjectOf } from './request.js'
import { fail } from './transitions.js'

/**
 * Sees one transaction through, from the server's first acceptance to its end: the echo, the real keys and
 * the caches (rules A2, A3, K3 and O8). Each tab has its own source, and so does this for itself.
 */
export class Aftermath {
  #hasAsked = false
  #isAbandoned = false
  #isEnding = false
  #controller: AbortController | undefined
  #deadline: KeyDeadline | undefined
  #entry: Entry

  constructor(entry: Entry) {
    this.#entry = entry
  }

  /** Takes the steps that the entry's record calls for. Call it inside a batch. */
  static follow(entry: Entry): void {
    const { state, done, ended } = entry.record
    if (state === 'accepted' || done || ended) (entry.aftermath ??= new Aftermath(entry)).#follow()
  }

  #follow(): void {
    const entry = this.#entry
    const { state, done, ops } = entry.record
    if (ops.some((op) => op.unresolved)) this.#deadline ??= new KeyDeadline(entry)
    if (state !== 'accepted') {
      if (this.#hasAsked) this.#abandon()
      this.#linger(partsOf(entry).slice(0, done))
    } else if (!this.#hasAsked && !entry.isCompleted && canAwaitSync(entry)) this.#awaitSync()
    entry.engine.ledger.review(entry)
  }

  /** Looks at what the batch has changed. */
  review(): void {
    const { record, isCompleted } = this.#entry
    if (isOpen(record)) this.#deadline?.review()
    else if (record.ended && (isCompleted || record.state === 'failed')) this.#retire()
    // Another tab's awaitSync gave up, but this one has seen the echo.
    else if (isCompleted && record.unsynced) this.#storeEnd()
    else if (isCompleted && !this.#isEnding) this.#end()
  }

  stop(): void {
    if (!this.#entry.isCompleted) this.#abandon()
    this.#deadline?.stop()
  }

  #awaitSync(): void {
    const entry = this.#entry
    const { context, ledger } = entry.engine
    this.#hasAsked = true
    let waits = 1
    const finish = (): void => {
      if (--waits) return
      entry.isCompleted = true
      ledger.touch(entry)
    }
    const giveWay = (parts: Part[]): void => {
      this.#deadline?.end(parts)
      for (const { table, layer } of parts) table.giveWay(layer)
      finish()
    }

    try {
      for (const { parts, promise } of awaitSync(
        entry,
        () => (this.#controller ??= new AbortController()).signal,
      )) {
        if (!promise) {
          this.#linger(parts)
          continue
        }
        waits++
        Promise.resolve(promise).then(
          () => this.#isAbandoned || context.notifier.batch(() => giveWay(parts)),
          (cause) => this.#isAbandoned || this.#fail(cause),
        )
      }
      finish()
    } catch (cause) {
      this.#fail(cause)
    }
  }

  /** Nothing will say when the source has these ops, so their layers watch it. */
  #linger(parts: Part[]): void {
    for (const part of parts) {
      const { op, layer, table } = part
      if (layer.phase !== 'accepted') continue
      // A source that starts later will load the write, and by then these values could be old.
      if (isIdle(part) && !op.cached && !op.unresolved) table.remove(layer)
      else table.amend(layer, { phase: 'lingering' })
    }
    this.#deadline?.start(parts)
  }

  #fail(cause: unknown): void {
    const entry = this.#entry
    const { outbox, ledger } = entry.engine
    const message = `${subjectOf(entry.record)}: the server has the write, but it did not sync back. Do not send it again.`
    this.#abandon()
    this.#deadline?.end(partsOf(entry))
    void outbox.run(entry, (plan) => {
      if (plan.get(entry).state !== 'accepted') return
      fail(plan, ledger, entry, { unsynced: true, error: new SyncError(message, { cause }) })
    })
  }

  #abandon(): void {
    this.#isAbandoned = true
    this.#controller?.abort()
  }

  /** The record goes once every cache that it touches has the echo. Until then, a reload needs it. */
  #end(): void {
    const entry = this.#entry
    const cached = partsOf(entry).filter(
      ({ op, owner }) => op.cached && !entry.isLocal && (!owner || owner.config.cache),
    )
    if (cached.some(({ layer }) => layer.phase !== 'gone')) return

    this.#isEnding = true
    const caches = new Set(cached.flatMap(({ owner }) => owner?.feed.cache ?? []))
    let waits = caches.size + 1
    const finish = (): unknown => --waits || this.#storeEnd()
    for (const cache of caches) cache.afterWrite(finish)
    finish()
  }

  #storeEnd(): void {
    const entry = this.#entry
    void entry.engine.outbox.run(entry, (plan) => plan.set(entry, { ended: true }))
  }

  #retire(): void {
    const entry = this.#entry
    entry.aftermath = undefined
    this.stop()
    for (const part of partsOf(entry)) {
      const { layer, table, owner } = part
      layer.owner = undefined
      layer.order = entry.order
      if (layer.phase === 'gone' || entry.isLocal) continue
      // The cached rows that this tab started from may have been past the echo already.
      if (entry.predatesLoad && part.op.cached) table.contest(layer)
      if (isIdle(part)) table.remove(layer)
      else if (entry.isCompleted && owner!.feed.adapter) owner!.feed.cache?.awaitEcho(layer)
    }
  }
}
