/** A promise that is made only if someone asks for it, and settles once. */
export class Outcome<V> {
  #settled: { value: V } | { error: unknown } | undefined
  #promise: Promise<V> | undefined
  #wake: (() => void) | undefined

  get settled(): { value?: V; error?: unknown } | undefined {
    return this.#settled
  }

  get promise(): Promise<V> {
    if (!this.#promise) {
      this.#promise = new Promise((resolve, reject) => {
        this.#wake = () => {
          const settled = this.#settled
          if (settled && 'error' in settled) reject(settled.error)
          else if (settled) resolve(settled.value)
        }
        this.#wake()
      })
      // Nobody need look. Whoever awaits the promise still gets the error.
      this.#promise.catch(() => {})
    }
    return this.#promise
  }

  settle(outcome: { value: V } | { error: unknown }): void {
    this.#settled ??= outcome
    this.#wake?.()
  }
}
