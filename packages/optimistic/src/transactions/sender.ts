import { replay } from '../collection/layer.js'
import type { Row } from '../drafts/values.js'
import { RetriableError } from '../errors.js'
import type { Cancel } from '../platform.js'
import type { Engine } from './engine.js'
import type { Entry } from './entry.js'
import { Flight } from './flight.js'
import type { Plan } from './plan.js'
import { isUnaccepted, rowToSend, type Op } from './record.js'
import { confirmationsOf, nextRequest, subjectOf } from './request.js'
import {
  backoffMs,
  isOutcomeUnknown,
  isRetriable,
  isServerError,
  retryAfterMs,
  timingOf,
  type Timing,
} from './retry-policy.js'
import type { WaitingFor } from './transaction.js'
import { accept, backOff, claim, fail, unclaim } from './transitions.js'

/** Makes the requests for the transactions that this tab has claimed, and turns their answers into commands. */
export class Sender {
  isPaused = false
  /** Being offline is only a hint. True once it is time to try anyway, and for as long as that works. */
  #triesOffline = false
  #cancelProbe: Cancel | undefined
  #engine: Engine

  constructor(engine: Engine) {
    this.#engine = engine
  }

  /** The transactions that this tab would send now. */
  ready(isStored: boolean, plan?: Plan): Entry[] {
    const ready = this.isPaused ? [] : this.#engine.schedule.due(isStored, plan)
    if (!this.#engine.ledger.open.size) this.#stopProbe()
    if (!ready.length || !this.#isOffline) return ready
    this.#startProbe()
    return []
  }

  claim(plan: Plan): void {
    // A failure may free earlier ones that had stepped aside. The next step will tell.
    for (const { state } of plan.records.values()) if (state === 'failed') return
    for (const entry of this.ready(plan.isStored, plan)) {
      // One that the plan has changed may no longer be due. The next step will tell.
      if (plan.records.has(entry)) continue
      claim(plan, entry, this.#engine.tabs.id, (op, index) => this.#rowOf(entry, op, index))
    }
  }

  /** Starts or aborts the entry's request, as its record says. */
  follow(entry: Entry): void {
    const { record, flight } = entry
    if (flight?.isFor(record)) return
    entry.flight = undefined
    flight?.abort()
    if (record.claim && record.claim === this.#engine.tabs.id) this.#send(entry)
  }

  waitingFor(entry: Entry): WaitingFor | undefined {
    const { record } = entry
    if (entry.state === 'completed' || entry.state === 'failed') return undefined
    if (!isUnaccepted(record)) return 'sync'
    if (entry.isDelayed) return 'delay'
    if (this.#engine.tabs.isActive(record.claim)) return undefined
    if (!entry.keys) return 'turn'
    if (!nextRequest(entry)) return 'handler'
    if (entry.cancelWait) return this.#isOffline ? 'network' : 'retry'
    return this.#isOffline && this.#engine.schedule.due(true).includes(entry) ? 'network' : 'turn'
  }

  /** Ends every backoff. */
  #hurry(): void {
    const { ledger, outbox, context } = this.#engine
    context.notifier.batch(() => {
      for (const entry of ledger.open) if (entry.record.state === 'persisting') ledger.endWait(entry)
    })
    void outbox.wake()
  }

  connectivityChanged(): void {
    this.#stopProbe()
    this.#triesOffline = false
    if (!this.#isOffline) this.#hurry()
  }

  /** The app wants a try now, whatever the browser says. */
  resume(): void {
    this.isPaused = false
    this.#stopProbe()
    this.#triesOffline = this.#engine.ledger.open.size > 0
    this.#hurry()
  }

  stop(): void {
    this.#stopProbe()
    for (const { flight } of this.#engine.ledger.claimed) flight?.abort()
  }

  get #isOffline(): boolean {
    return !this.#triesOffline && !this.#engine.context.platform.isOnline()
  }

  get #options(): Timing {
    return timingOf(this.#engine.context.options.retry)
  }

  /** Rule V4: the row as it stands now, with the earlier writes that were not refused. */
  #rowOf(entry: Entry, op: Op, index: number): Row {
    const table = this.#engine.registry.table(op.collectionId)
    const layer = entry.layers[index]!
    const layers = table.layersOn(layer.key)
    const earlier = layers.slice(0, layers.indexOf(layer)).filter(({ phase }) => phase !== 'unsent')
    return rowToSend(op, replay(table.sourceOf(layer.key), earlier))
  }

  #send(entry: Entry): void {
    const { context, outbox, ledger } = this.#engine
    const { record } = entry
    const flight = (entry.flight = new Flight(record))

    context.notifier.afterwards(() => {
      if (flight.isOver) return
      const request = nextRequest(entry)
      if (this.isPaused || !request) {
        return void outbox.run(entry, (plan) => flight.isFor(plan.get(entry)) && unclaim(plan, entry))
      }
      const { timeoutMs } = this.#options
      flight.cancelTimeout = context.platform.after(timeoutMs, () => {
        const error = new RetriableError(`${subjectOf(record)}: no answer within ${timeoutMs} ms.`)
        flight.abort(error)
        this.#refused(entry, flight, error)
      })
      new Promise((resolve) => resolve(request.call(flight.controller.signal))).then(
        (result) => {
          if (!flight.end()) return
          const rows = confirmationsOf(this.#engine, entry, request.ops, result)
          void outbox.run(entry, (plan) => {
            // The server has it, whichever tab holds the claim by now.
            const { state, done } = plan.get(entry)
            if (state === 'persisting' && done === record.done) accept(plan, ledger, entry, rows, result)
          })
        },
        (error) => flight.end() && this.#refused(entry, flight, error),
      )
    })
  }

  #refused(entry: Entry, flight: Flight, error: unknown): void {
    const { context, outbox, ledger } = this.#engine
    const sent = flight.record
    const { platform } = context
    entry.lastError = error
    const serverErrors = (sent.serverErrors ?? 0) + +isServerError(error)
    const notes = { serverErrors, uncertain: sent.uncertain || isOutcomeUnknown(error) }
    const retries = this.#askApp(error, sent.attempts) ?? isRetriable(error, serverErrors)
    const asked = retryAfterMs(error)
    const ms = Math.max(asked, backoffMs(this.#options, sent.attempts, platform.random()))
    const wait = { until: platform.now() + ms, ms, firm: asked > 0 }
    if (retries && !platform.isOnline()) {
      this.#triesOffline = false
      this.#startProbe()
    }
    void outbox.run(entry, (plan) => {
      // Once the claim has passed on, the other tab's attempt decides.
      if (!flight.isFor(plan.get(entry))) return
      if (retries) backOff(plan, entry, wait, notes)
      else fail(plan, ledger, entry, { ...notes, error })
    })
  }

  #askApp(error: unknown, attempt: number): boolean | undefined {
    const { context } = this.#engine
    try {
      return context.options.retry?.shouldRetry?.(error, attempt)
    } catch (thrown) {
      return void context.report(thrown)
    }
  }

  #startProbe(): void {
    this.#cancelProbe ??= this.#engine.context.platform.after(this.#options.maxDelayMs, () => {
      this.#cancelProbe = undefined
      this.#triesOffline = true
      void this.#engine.outbox.wake()
    })
  }

  #stopProbe(): void {
    this.#cancelProbe?.()
    this.#cancelProbe = undefined
  }
}
