import type { Layer } from '../collection/layer.js'
import { SyncError } from '../errors.js'
import type { Publisher } from '../notifier.js'
import type { Cancel } from '../platform.js'
import type { Engine } from './engine.js'
import type { Entry } from './entry.js'
import { isOpen, type Op } from './record.js'
import { subjectOf } from './request.js'
import { conclude, fail, type Finding } from './transitions.js'

/** What is under way for one transaction that the server has accepted, in whole or in part. */
interface Progress {
  /** Set once `awaitSync` has been asked. */
  controller?: AbortController
  /** The ops whose search for a real row has a deadline. */
  timed: Set<number>
  timers: Cancel[]
  findings: Map<number, Finding>
  isEnding?: boolean
}

/** Sees an accepted transaction through to its end: the echo, the real keys, the cache (rules A2, K3, O8). */
export class Confirmer implements Publisher {
  #progress = new Map<Entry, Progress>()
  #toReview = new Set<Entry>()
  #engine: Engine

  constructor(engine: Engine) {
    this.#engine = engine
  }

  /** Takes the steps that the entry's record calls for. Call it inside a batch. */
  follow(entry: Entry): void {
    const { record } = entry
    if (record.state !== 'accepted' && !record.done && !record.ended) return
    let progress = this.#progress.get(entry)
    if (!progress)
      this.#progress.set(entry, (progress = { timed: new Set(), timers: [], findings: new Map() }))
    if (record.state !== 'accepted') {
      progress.controller?.abort()
      this.#linger(entry, progress, [...record.ops.keys()].slice(0, record.done))
    } else if (!progress.controller && !entry.isCompleted) this.#awaitSync(entry, progress)
    this.review(entry)
  }

  /** Looks at the entry again when the open batch ends. */
  review(entry: Entry): void {
    this.#toReview.add(entry)
    this.#engine.context.notifier.changed(this)
  }

  publish(): void {
    for (const entry of this.#toReview) {
      this.#toReview.delete(entry)
      const progress = this.#progress.get(entry)
      if (!progress) continue
      const { record } = entry
      if (record.ops.some((op) => op.unresolved)) {
        const echoed = [...record.ops.keys()].filter(
          (at) => this.#searchOf(entry, at)?.found === record.ops[at]!.key,
        )
        this.#conclude(entry, progress, echoed)
      }
      if (isOpen(record)) continue
      if (record.ended && (entry.isCompleted || record.state === 'failed')) this.#retire(entry)
      else if (entry.isCompleted && !progress.isEnding) this.#end(entry, progress)
    }
  }

  stop(): void {
    for (const entry of this.#progress.keys()) this.#forget(entry)
  }

  #awaitSync(entry: Entry, progress: Progress): void {
    const { context, registry, actions } = this.#engine
    const { record, transaction } = entry
    const { action, ops, result: persistResult } = record
    const first = ops[0] && registry.collections.get(ops[0].collectionId)
    const config = action && actions.get(action.name)
    if (!(action ? config : first) && !record.ended) return

    const { signal } = (progress.controller = new AbortController())
    const shared = { transaction, persistResult, signal }
    const byCollection = new Map<string, number[]>()
    ops.forEach(
      ({ collectionId }, at) =>
        byCollection.get(collectionId)?.push(at) ?? byCollection.set(collectionId, [at]),
    )

    let waits = 1
    const finish = (): void => {
      if (--waits) return
      entry.isCompleted = true
      this.#engine.ledger.touch(entry)
      this.review(entry)
    }
    const wait = (promise: Promise<unknown>, positions: number[]): void => {
      waits++
      const synced = (): void => {
        this.#conclude(entry, progress, positions)
        for (const at of positions) this.#tableOf(ops[at]!).giveWay(entry.layers[at]!)
        finish()
      }
      Promise.resolve(promise).then(
        () => signal.aborted || context.notifier.batch(synced),
        (cause) => signal.aborted || this.#unsynced(entry, progress, cause),
      )
    }

    try {
      const handlers = action ? config : first?.config.mutationFn
      const owners = [...byCollection.keys()].map((id) => registry.collections.get(id))
      // Waiting for an echo takes a running source, unless another tab has seen it.
      const isNeeded = (owner: (typeof owners)[0]): boolean =>
        !(record.ended && owner?.feed.status === 'idle')
      for (const owner of owners) {
        const mayWait = handlers?.awaitSync ?? owner?.feed.adapter?.awaitSync ?? owner?.table.isLocal
        if (mayWait && isNeeded(owner)) owner?.feed.use()
      }
      const own = !owners.every(isNeeded)
        ? undefined
        : config
          ? config.awaitSync?.({ ...shared, args: action.args })
          : first?.config.mutationFn?.awaitSync?.({ ...shared, collection: first.collection })
      if (own) wait(own, [])
      ;[...byCollection.values()].forEach((positions, index) => {
        const owner = owners[index]
        const isFollowed = owner && !owner.table.isLocal && isNeeded(owner)
        const promise =
          isFollowed && (own ?? owner.feed.adapter?.awaitSync?.({ ...shared, collection: owner.collection }))
        if (promise) wait(promise, positions)
        else this.#linger(entry, progress, positions)
      })
      finish()
    } catch (cause) {
      this.#unsynced(entry, progress, cause)
    }
  }

  /** Nothing will say when the source has these ops, so their layers watch the source (rule A3). */
  #linger(entry: Entry, progress: Progress, positions: number[]): void {
    const { context, registry } = this.#engine
    const searching: number[] = []
    for (const at of positions) {
      const [op, layer] = [entry.record.ops[at]!, entry.layers[at]!]
      const feed = registry.collections.get(op.collectionId)?.feed
      if (op.unresolved && feed && !progress.timed.has(at)) searching.push(at)
      // A source that starts later will load the write, and by then these values could be old.
      const isUnseen = (feed?.status ?? 'idle') === 'idle' && !op.cached && !op.unresolved
      if (layer.phase !== 'accepted') continue
      if (isUnseen) this.#tableOf(op).remove(layer)
      else this.#tableOf(op).amend(layer, { phase: 'lingering' })
    }
    if (!searching.length) return

    for (const at of searching) progress.timed.add(at)
    const startClock = (): unknown =>
      this.#progress.get(entry) === progress &&
      progress.timers.push(
        context.platform.after(context.settleMs, () => this.#conclude(entry, progress, searching)),
      )
    // After a reload, the time counts from when the source has loaded.
    const { feed } = registry.collections.get(entry.record.ops[searching[0]!]!.collectionId)!
    if (feed.status === 'idle' || (feed.status === 'loading' && !this.#engine.outbox.isLoaded)) {
      void feed.preload().then(startClock, startClock)
    } else startClock()
  }

  /** Ends the search for the real rows of these ops, with what has been found so far. */
  #conclude(entry: Entry, { findings }: Progress, positions: number[]): void {
    const due = positions.filter((at) => entry.record.ops[at]!.unresolved && !findings.has(at))
    if (!due.length) return
    for (const at of due) {
      const op = entry.record.ops[at]!
      const search = this.#searchOf(entry, at)
      const ambiguous =
        !!search && search.found !== op.key && this.#tableOf(op).arrivals.candidatesOf(search).length > 1
      findings.set(at, { ambiguous, realKey: ambiguous ? undefined : search?.found })
    }
    void this.#engine.outbox.run(entry, (plan) => conclude(plan, this.#engine.ledger, entry, findings))
  }

  #unsynced(entry: Entry, progress: Progress, cause: unknown): void {
    const message = `${subjectOf(entry.record)}: the server has the write, but it did not sync back. Do not send it again.`
    progress.controller?.abort()
    this.#conclude(entry, progress, [...entry.record.ops.keys()])
    void this.#engine.outbox.run(entry, (plan) => {
      if (plan.get(entry).state !== 'accepted') return
      fail(plan, this.#engine.ledger, entry, { unsynced: true, error: new SyncError(message, { cause }) })
    })
  }

  /** The record goes once every cache that it touches has the echo. Until then, a reload needs it. */
  #end(entry: Entry, progress: Progress): void {
    const { registry, outbox } = this.#engine
    const cached = entry.record.ops
      .map((op, at) => ({ op, at }))
      .filter(({ op }) => op.cached && !entry.isLocal)
    const ownerOf = (op: Op) => registry.collections.get(op.collectionId)
    if (
      cached.some(
        ({ op, at }) => entry.layers[at]!.phase !== 'gone' && (ownerOf(op)?.config ?? { cache: true }).cache,
      )
    )
      return

    progress.isEnding = true
    const caches = new Set(cached.flatMap(({ op }) => ownerOf(op)?.feed.cache ?? []))
    let waits = caches.size + 1
    const finish = (): unknown => --waits || outbox.run(entry, (plan) => plan.set(entry, { ended: true }))
    for (const cache of caches) cache.afterWrite(finish)
    finish()
  }

  #retire(entry: Entry): void {
    this.#forget(entry)
    entry.layers.forEach((layer: Layer, at) => {
      const op = entry.record.ops[at]!
      layer.owner = undefined
      if (layer.phase === 'gone' || entry.isLocal) return
      const feed = this.#engine.registry.collections.get(op.collectionId)?.feed
      if ((feed?.status ?? 'idle') === 'idle') this.#tableOf(op).remove(layer)
      else if (entry.isCompleted && feed?.adapter) feed.cache?.awaitEcho(layer)
    })
  }

  #forget(entry: Entry): void {
    const progress = this.#progress.get(entry)
    if (!entry.isCompleted) progress?.controller?.abort()
    progress?.timers.forEach((cancel) => cancel())
    this.#progress.delete(entry)
  }

  #tableOf(op: Op) {
    return this.#engine.registry.table(op.collectionId)
  }

  #searchOf(entry: Entry, at: number) {
    return this.#tableOf(entry.record.ops[at]!).arrivals.searchFor(entry.layers[at]!)
  }
}
