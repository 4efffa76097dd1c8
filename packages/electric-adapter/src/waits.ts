/** The longest delay that `setTimeout` takes. */
const MAX_TIMER_MS = 2 ** 31 - 1

/** Something to wait for, with a clock that can stand still. */
export interface Condition {
  isMet(): boolean
  isClockRunning(): boolean
}

/** The open waits of one adapter. */
export class Waits {
  #checks = new Set<() => void>()

  /** Resolves true once the condition is met, or false when its clock has run for `timeoutMs`. */
  add(condition: Condition, timeoutMs: number, signal?: AbortSignal): Promise<boolean> {
    return new Promise((resolve, reject) => {
      let leftMs = timeoutMs
      let clock: { since: number; timer: ReturnType<typeof setTimeout> } | undefined

      const stopClock = (): void => {
        if (!clock) return
        clearTimeout(clock.timer)
        leftMs -= performance.now() - clock.since
        clock = undefined
      }
      const end = (settle: () => void): void => {
        stopClock()
        this.#checks.delete(check)
        signal?.removeEventListener('abort', check)
        settle()
      }
      const expire = (): void => {
        if (leftMs <= MAX_TIMER_MS && condition.isClockRunning()) return end(() => resolve(false))
        stopClock()
        check()
      }
      const check = (): void => {
        if (signal?.aborted) end(() => reject(signal.reason))
        else if (condition.isMet()) end(() => resolve(true))
        else if (!condition.isClockRunning()) stopClock()
        else clock ??= { since: performance.now(), timer: setTimeout(expire, clamp(leftMs)) }
      }

      this.#checks.add(check)
      signal?.addEventListener('abort', check)
      check()
    })
  }

  /** Call it whenever a condition may have changed. */
  review(): void {
    for (const check of this.#checks) check()
  }
}

function clamp(delayMs: number): number {
  return Math.min(Math.max(delayMs, 0), MAX_TIMER_MS)
}
