import { SanguineError } from '../errors.js'
import type { Cancel } from '../platform.js'

// Taken now, before a test puts fake timers in their place.
const { setTimeout: setRealTimeout, clearTimeout: clearRealTimeout } = globalThis

/** Under the five seconds after which most runners give up with no word on the cause. */
const DEFAULT_TIMEOUT_MS = 2000
const LONGEST_TIMER_MS = 2 ** 31 - 1
/** Far longer than the chain of promises in one step of the outbox. */
const MICROTASKS_PER_TURN = 500

/** How long a helper waits. */
export interface Patience {
  /** In real time, also under fake timers. Default 2000. */
  timeoutMs?: number
}

export function checkPatience({ timeoutMs = DEFAULT_TIMEOUT_MS }: Patience): number {
  if (!(timeoutMs >= 0)) throw new SanguineError('timeoutMs must be 0 or more.')
  return timeoutMs
}

/** Lets all promise callbacks run. No fake clock holds back a message. */
export async function turn(): Promise<void> {
  // Jest's jsdom has no MessageChannel.
  if (typeof MessageChannel !== 'function') {
    for (let count = 0; count < MICROTASKS_PER_TURN; count++) await Promise.resolve()
    return
  }
  const { port1, port2 } = new MessageChannel()
  await new Promise((resolve) => {
    port1.onmessage = resolve
    port2.postMessage(0)
  })
  port1.close()
}

/** Resolves true as soon as the condition holds, and false when the time is up. */
export function until(
  condition: () => boolean,
  subscribe: (listener: () => void) => Cancel,
  timeoutMs: number,
): Promise<boolean> {
  if (condition()) return Promise.resolve(true)
  return new Promise((resolve) => {
    const end = (isMet: boolean): void => {
      clearRealTimeout(timer)
      unsubscribe()
      resolve(isMet)
    }
    const timer = setRealTimeout(() => end(false), Math.min(timeoutMs, LONGEST_TIMER_MS))
    const unsubscribe = subscribe(() => condition() && end(true))
  })
}
