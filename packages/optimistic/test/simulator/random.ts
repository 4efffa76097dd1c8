/** A seeded stream of choices. Each part of the world has its own, so that one choice moves few others. */
export class Random {
  #state: number

  constructor(seed: number, stream = '') {
    this.#state = seed
    for (const letter of stream) this.#state = this.word() ^ letter.charCodeAt(0)
  }

  /** A counter, mixed so that neighbouring seeds have nothing in common. */
  word() {
    let bits = (this.#state = (this.#state + 0x9e3779b9) | 0)
    bits = Math.imul(bits ^ (bits >>> 16), 0x85ebca6b)
    bits = Math.imul(bits ^ (bits >>> 13), 0xc2b2ae35)
    return (bits ^ (bits >>> 16)) >>> 0
  }

  fraction() {
    return this.word() / 2 ** 32
  }

  chance(probability: number) {
    return this.fraction() < probability
  }

  /** Both ends included. */
  between(low: number, high: number) {
    return low + Math.floor(this.fraction() * (high - low + 1))
  }

  /** Up to `longest`, with every order of magnitude as likely as the next. */
  duration(longest: number) {
    return Math.floor((longest + 1) ** this.fraction())
  }

  pick<T>(items: readonly T[]): T {
    return items[this.between(0, items.length - 1)]!
  }
}
