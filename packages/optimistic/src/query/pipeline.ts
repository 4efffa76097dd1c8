import type { Key } from '../keys.js'
import type { Cancel } from '../platform.js'
import { together } from './holds.js'
import type { Entry, Host, Operator, Sink } from './operators/operator.js'
import type { Plan } from './plan.js'
import { Result, type ResultOwner } from './result.js'

/** Whom a pipeline works for. */
export interface PipelineOwner extends ResultOwner {
  /** It has taken in some changes. */
  ran?(): void
}

/** A plan at work: it feeds its source's changes through the operators into a result. */
export class Pipeline implements Host {
  readonly result: Result
  /** What a function of the app threw. The result stays as it was, and the next change starts afresh. */
  failure: { error: unknown } | undefined
  isLoading = false

  /** Set while a round is due. */
  #inbox: Entry[] | undefined
  /** Unset while it is stopped, and while no row has reached it. */
  #push: Sink | undefined
  #operators: Operator[] = []
  /** The result gets a round whole, or not at all. */
  #output: Entry[] = []
  #untap: Cancel | undefined
  #plan: Plan
  #parentKeys: readonly (Key | undefined)[]
  #owner: PipelineOwner

  /** The pipeline of a parent's children reads only the rows that refer to one of `parentKeys`. */
  constructor(plan: Plan, owner: PipelineOwner, parentKeys: readonly (Key | undefined)[] = [undefined]) {
    this.result = new Result(plan, owner)
    this.#plan = plan
    this.#parentKeys = parentKeys
    this.#owner = owner
  }

  /** Computes the result from all rows, and follows them from here on. */
  start(): void {
    this.stop()
    this.#round(true, () => this.#load())
  }

  /** The result stays, so that its rows keep their identity at the next start. */
  stop(): void {
    this.#untap?.()
    this.#untap = this.#inbox = this.#push = undefined
    for (const operator of this.#operators.splice(0)) operator.close?.()
  }

  wake(): Entry[] {
    if (!this.#inbox) this.#plan.source.scheduler.wake(this, this.#plan.height)
    return (this.#inbox ??= [])
  }

  run(): void {
    const changes = this.#inbox
    const push = this.#push
    const { failure } = this
    if (!changes) return
    this.#inbox = undefined
    // The first rows are often the source's first load, which is faster taken as one.
    if (failure || !push) this.start()
    else this.#round(false, () => changes.forEach(({ key, row }) => push(key, row)))
    if (failure !== this.failure) this.#plan.source.scheduler.statusChanged()
    this.#owner.ran?.()
  }

  #round(isLoading: boolean, feed: () => void): void {
    this.isLoading = isLoading
    this.failure = undefined
    try {
      feed()
      for (const operator of this.#operators) operator.flush?.()
      if (isLoading) this.result.replace(this.#output)
      else this.result.apply(this.#output)
    } catch (error) {
      this.failure = { error }
    }
    this.#output = []
  }

  #load(): void {
    const { source, lookup, stages } = this.#plan
    const tap: Sink = (key, row) => this.wake().push({ key, row })
    const push = stages.reduceRight<Sink>(
      (next, stage) => {
        const operator = stage(next, this)
        this.#operators.unshift(operator)
        return operator.push
      },
      (key, row, order) => this.#output.push({ key, row, order }),
    )
    // The taps come first: after a throw, they hear of what may mend it.
    if (lookup) {
      const buckets = this.#parentKeys.map(lookup.tokensFor)
      this.#untap = together(buckets.map((tokens) => lookup.index.watch(tokens, tap)))
      const isAlone = this.#parentKeys[0] === undefined
      for (const tokens of buckets) if (lookup.index.forEach(tokens, push, isAlone)) this.#push = push
    } else {
      source.taps.add(tap)
      this.#untap = () => source.taps.delete(tap)
      source.forEach((row, key) => (this.#push ??= push)(key, row))
    }
  }
}
