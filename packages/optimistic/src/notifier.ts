import type { Cancel } from './platform.js'

/** Gathers its changes during a batch, and posts them to its listeners at the end. */
export interface Publisher {
  publish(): void
}

interface Subscriber<M = never> {
  listener(message: M): void
  /** Messages not yet delivered, oldest first. */
  inbox: M[]
  busy: boolean
}

/** Tells listeners of changes once all of them are made, in order, whatever the listeners do meanwhile. */
export class Notifier {
  /** Publishes after all others, and before any listener is called: the client's live queries. */
  last: Publisher | undefined
  #depth = 0
  #publishers: Publisher[] = []
  #waiting: Subscriber<unknown>[] = []
  #next = 0
  #callbacks: Subscriber<unknown>[] = []
  #report: (error: unknown) => void

  constructor(report: (error: unknown) => void) {
    this.#report = report
  }

  get isBatching(): boolean {
    return this.#depth > 0
  }

  batch<R>(work: () => R): R {
    this.#depth++
    try {
      return work()
    } finally {
      this.#close()
    }
  }

  /** Has it publish when the open batch ends, or now if there is none. */
  changed(publisher: Publisher): void {
    if (!this.#publishers.includes(publisher)) this.#publishers.push(publisher)
    if (!this.#depth) this.batch(() => {})
  }

  /** Runs the app's callback after the batch, when it can see the result. */
  afterwards(callback: () => void): void {
    this.batch(() => this.#callbacks.push({ listener: callback, inbox: [undefined], busy: false }))
  }

  post<M>(subscriber: Subscriber<M>, message: M): void {
    if (subscriber.inbox.push(message) === 1) this.#waiting.push(subscriber)
  }

  #close(): void {
    try {
      if (this.#depth > 1) return
      do {
        while (this.#publishers.length) this.#publishers.shift()!.publish()
        this.last?.publish()
      } while (this.#publishers.length)
      if (this.#callbacks.length)
        for (const callback of this.#callbacks.splice(0)) this.#waiting.push(callback)
    } finally {
      this.#depth--
    }
    this.#deliver()
  }

  #deliver(): void {
    while (this.#next < this.#waiting.length) {
      const subscriber = this.#waiting[this.#next++]!
      // A listener that writes hears of its own write after it returns, never in its own middle.
      if (subscriber.busy) continue
      subscriber.busy = true
      while (subscriber.inbox.length) {
        try {
          subscriber.listener(subscriber.inbox.shift())
        } catch (error) {
          this.#report(error)
        }
      }
      subscriber.busy = false
    }
    // Setting an array's length would drop its storage, which the next batch must then allocate again.
    for (; this.#next; this.#next--) this.#waiting.pop()
  }
}

/** The listeners of one thing. */
export class Listeners<M = void> {
  #subscribers = new Set<Subscriber<M>>()
  #notifier: Notifier

  constructor(notifier: Notifier) {
    this.#notifier = notifier
  }

  get size(): number {
    return this.#subscribers.size
  }

  add(listener: (message: M) => void): Cancel {
    const subscriber: Subscriber<M> = { listener, inbox: [], busy: false }
    this.#subscribers.add(subscriber)
    return () => {
      subscriber.inbox.length = 0
      this.#subscribers.delete(subscriber)
    }
  }

  /** Call it from `publish`. */
  post(message: M): void {
    for (const subscriber of this.#subscribers) this.#notifier.post(subscriber, message)
  }
}
