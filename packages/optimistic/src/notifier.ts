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
  #depth = 0
  #publishers = new Set<Publisher>()
  #waiting = new Set<Subscriber<unknown>>()
  #report: (error: unknown) => void

  constructor(report: (error: unknown) => void) {
    this.#report = report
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
    this.#publishers.add(publisher)
    if (!this.#depth++) this.#close()
    else this.#depth--
  }

  /** Runs the app's callback after the batch, when it can see the result. */
  afterwards(callback: () => void): void {
    this.changed({ publish: () => this.post({ listener: callback, inbox: [], busy: false }, undefined) })
  }

  post<M>(subscriber: Subscriber<M>, message: M): void {
    subscriber.inbox.push(message)
    this.#waiting.add(subscriber)
  }

  #close(): void {
    try {
      if (this.#depth > 1) return
      for (const publisher of this.#publishers) {
        this.#publishers.delete(publisher)
        publisher.publish()
      }
    } finally {
      this.#depth--
    }
    this.#deliver()
  }

  #deliver(): void {
    for (const subscriber of this.#waiting) {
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
      this.#waiting.delete(subscriber)
    }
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
