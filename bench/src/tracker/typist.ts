import { setTimeout } from 'node:timers/promises'
import type { Page } from 'playwright-core'

/** About 110 words a minute. It is no multiple of a frame, so keys fall on every part of one. */
const KEY_INTERVAL_MS = 107
const HOLD_MS = 40

/** Presses keys by the clock. Like a person, it does not wait for a busy page, so the keys queue up there. */
export class Typist {
  /** For each key so far, whether its time counts. */
  readonly counted: boolean[] = []
  readonly #page: Page
  readonly #sent: Promise<unknown>[] = []

  constructor(page: Page) {
    this.#page = page
  }

  async press(...keys: string[]): Promise<void> {
    for (const key of keys) await this.#strike(key, true)
  }

  /** Keys that only lead up to the one of interest. */
  async prepare(...keys: string[]): Promise<void> {
    for (const key of keys) await this.#strike(key, false)
  }

  /** Resolves once the page has handled every key. */
  async finish(): Promise<void> {
    const failure = (await Promise.all(this.#sent)).find(Boolean)
    if (failure) throw failure
  }

  async #strike(key: string, counts: boolean): Promise<void> {
    this.counted.push(counts)
    this.#send(this.#page.keyboard.down(key))
    await setTimeout(HOLD_MS)
    this.#send(this.#page.keyboard.up(key))
    await setTimeout(KEY_INTERVAL_MS - HOLD_MS)
  }

  #send(event: Promise<void>): void {
    this.#sent.push(event.catch((error: unknown) => error))
  }
}
