import { afterEach, beforeEach, vi } from 'vitest'

// setImmediate stays real, because fake-indexeddb runs on it.
beforeEach(() => {
  vi.useFakeTimers({
    toFake: ['setTimeout', 'clearTimeout', 'setInterval', 'clearInterval', 'Date', 'performance'],
  })
})

afterEach(() => {
  vi.useRealTimers()
  vi.unstubAllGlobals()
  vi.restoreAllMocks()
})

/** Enough for a chain of IndexedDB transactions and the broadcasts between them. */
const TURNS = 150

/** Lets everything happen that needs no time to pass. */
export async function flush(turns = TURNS) {
  for (let turn = 0; turn < turns; turn++) {
    if (turn % 10 === 0) vi.advanceTimersByTime(0)
    await new Promise((resolve) => setImmediate(resolve))
  }
}

/** Moves the clock one timer at a time, so that storage answers in between and never seems to hang. */
export async function advance(ms: number, turns = TURNS) {
  const clock = { arrived: false }
  await flush(turns)
  setTimeout(() => (clock.arrived = true), ms)
  while (!clock.arrived) {
    vi.advanceTimersToNextTimer()
    await flush(turns)
  }
}

/** The state of a promise once nothing is left to run. */
export async function peek(promise: Promise<unknown>) {
  let state = 'pending'
  promise.then(
    () => (state = 'resolved'),
    () => (state = 'rejected'),
  )
  await flush()
  return state
}

/** Awaits a promise that may need time to pass, as `dispose()` does when storage hangs. */
export async function runOut(promise: Promise<unknown>) {
  while (vi.isFakeTimers() && (await peek(promise)) === 'pending') vi.advanceTimersToNextTimer()
  await promise
}
