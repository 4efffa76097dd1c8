/** Runs a job one at a time. All requests made before a run has taken stock share that run. */
export class Serial {
  #last = Promise.resolve()
  #next: Promise<void> | undefined
  #job: () => Promise<void>

  /** The job must not reject, and must call `takeStock`. */
  constructor(job: () => Promise<void>) {
    this.#job = job
  }

  /** Resolves when all runs asked for so far are over. */
  get idle(): Promise<void> {
    return this.#last
  }

  request(): Promise<void> {
    return (this.#next ??= this.#last = this.#last.then(this.#job))
  }

  /** From here on, a request needs another run. */
  takeStock(): void {
    this.#next = undefined
  }
}
