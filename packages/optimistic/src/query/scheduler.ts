import type { Client } from '../client/client.js'
import type { Registration } from '../collection/registration.js'
import type { Context } from '../context.js'
import type { Publisher } from '../notifier.js'
import type { Cancel } from '../platform.js'
import type { CollectionRelation } from './collection-relation.js'
import type { Pipeline } from './pipeline.js'

/** Long enough for React to get from a render to its subscription. */
const LINGER_MS = 1000

/**
 * Brings one client's queries up to date: each once, and after all that it reads. That happens when a batch
 * ends, or earlier if a query is read. Listeners are told only at the end.
 */
export class Scheduler implements Publisher {
  /** Those that a query holds. */
  readonly collections = new Set<CollectionRelation>()
  /** The live queries that have listeners. */
  readonly heard = new Set<Publisher>()

  #touched: CollectionRelation[] = []
  /** By height. */
  #due: (Pipeline[] | undefined)[] = []
  #changed: Publisher[] = []
  #isStatusChanged = false
  #lingering = new Map<object, Cancel>()
  #cancelTimer: Cancel | undefined
  #isBusy = false

  static of({ context, collection }: Registration): Scheduler {
    return (context.notifier.last ??= new Scheduler(context, collection.client)) as Scheduler
  }

  private constructor(
    readonly context: Context,
    readonly client: Client,
  ) {}

  touched(collection: CollectionRelation): void {
    this.#touched.push(collection)
  }

  wake(pipeline: Pipeline, height: number): void {
    ;(this.#due[height] ??= []).push(pipeline)
  }

  changed(query: Publisher): void {
    this.#changed.push(query)
  }

  statusChanged(): void {
    this.#isStatusChanged = true
  }

  /** Call it before a read: inside a transaction, the queries have not heard of its writes yet. */
  catchUp(): void {
    if (this.context.notifier.isBatching) for (const collection of this.collections) collection.refresh()
    this.#flush()
  }

  /** Runs work that calls the app's functions. Should these read or write, no update starts in its middle. */
  exclusively<R>(work: () => R): R {
    const wasBusy = this.#isBusy
    this.#isBusy = true
    try {
      return work()
    } finally {
      this.#isBusy = wasBusy
    }
  }

  /**
   * Keeps what a query without listeners has built, for further reads, a subscription, or a query that replaces it.
   * It is dropped before it would cost a write anything. A newer hold of the same owner replaces the older.
   */
  linger(owner: object, release: Cancel): void {
    this.endLinger(owner)
    this.#lingering.set(owner, release)
    this.#cancelTimer ??= this.context.platform.after(LINGER_MS, () => this.#sweep(), true)
  }

  endLinger(owner: object): void {
    this.#lingering.get(owner)?.()
    this.#lingering.delete(owner)
    if (this.#lingering.size) return
    this.#cancelTimer?.()
    this.#cancelTimer = undefined
  }

  publish(): void {
    if (this.#isBusy) return
    this.#flush()
    const queries = this.#isStatusChanged ? [...this.#changed, ...this.heard] : this.#changed
    this.#changed = []
    this.#isStatusChanged = false
    for (const query of queries) query.publish()
  }

  #sweep(): void {
    for (const owner of this.#lingering.keys()) this.endLinger(owner)
  }

  #flush(): void {
    if (this.#isBusy || !this.#touched.length) return
    if (this.#lingering.size) this.#sweep()
    this.exclusively(() => {
      while (this.#touched.length) this.#touched.shift()!.drain()
      for (let height = 0; height < this.#due.length; height++) {
        const pipelines = this.#due[height]
        this.#due[height] = undefined
        if (pipelines) for (const pipeline of pipelines) pipeline.run()
      }
    })
  }
}
