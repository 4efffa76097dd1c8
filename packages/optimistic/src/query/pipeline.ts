import type { Key } from '../keys.js'
import type { Cancel } from '../platform.js'
import type { Tap } from './equality-index.js'
import type { Entry, Operator } from './operators/operator.js'
import type { Plan } from './plan.js'
import { Result, type ResultOwner } from './result.js'

/** Whom a pipeline works for. */
export interface PipelineOwner extends ResultOwner {
  /** It has taken in some changes. */
  ran(): void
}

/** A plan at work: it feeds its source's changes through the operators into a result. */
export class Pipeline implements Tap {
  readonly result: Result
  /** What a function of the app threw. The result stays as it was, and the next change starts afresh. */
  failure: { error: unknown } | undefined

  #inbox: Entry[] | undefined
  #operators: Operator[] = []
  #legacies: unknown[] | undefined
  #untap: Cancel | undefined
  #plan: Plan
  #owner: PipelineOwner
  #parentKeys: readonly Key[] | undefined

  /** With `parentKeys`, it reads only the rows that refer to one of them. */
  constructor(plan: Plan, owner: PipelineOwner, parentKeys?: readonly Key[]) {
    this.result = new Result(plan.compare, owner)
    this.#plan = plan
    this.#owner = owner
    this.#parentKeys = parentKeys
  }

  /** Computes the result from all rows, and follows them from here on. */
  start(): void {
    this.stop()
    this.#operators = this.#plan.stages.map((create, at) => create(this, this.#legacies?.[at]))
    this.failure = this.#legacies = undefined
    try {
      this.result.replace(this.#through(this.#tap()))
    } catch (error) {
      this.failure = { error }
    }
  }

  /** Keeps only what its rows need to keep their identity at the next start. */
  stop(): void {
    this.#untap?.()
    this.#legacies ??= this.#operators.map((operator) => operator.close?.())
    this.#operators = []
    this.#untap = this.#inbox = undefined
  }

  push(entry: Entry): void {
    this.wake()
    this.#inbox!.push(entry)
  }

  /** Has it run in this round. */
  wake(): void {
    if (this.#inbox) return
    this.#inbox = []
    this.#plan.source.scheduler.wake(this, this.#plan.height)
  }

  run(): void {
    const changes = this.#inbox
    if (!changes) return
    this.#inbox = undefined
    try {
      if (this.failure) this.start()
      else this.result.apply(this.#through(changes))
    } catch (error) {
      this.failure = { error }
    }
    this.#owner.ran()
  }

  #through(input: readonly Entry[]): readonly Entry[] {
    return this.#operators.reduce((changes, operator) => operator.apply(changes), input)
  }

  /** Returns the rows that it will hear of. */
  #tap(): readonly Entry[] {
    const { source, lookup } = this.#plan
    if (!lookup) {
      const entries: Entry[] = []
      source.taps.add(this)
      this.#untap = () => source.taps.delete(this)
      source.forEach((row, key) => entries.push({ key, row, order: undefined }))
      return entries
    }
    const index = source.index(lookup.name, lookup.fields)
    const buckets = this.#parentKeys?.map((key) => lookup.tokens.with(lookup.parentAt, key)) ?? [
      lookup.tokens,
    ]
    this.#untap = () => buckets.forEach((tokens) => index.unwatch(tokens, this))
    return buckets.map((tokens) => index.watch(tokens, this)).reduce((all, more) => all.concat(more))
  }
}
