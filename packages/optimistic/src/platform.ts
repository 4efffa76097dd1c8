import { randomId } from './keys.js'

/** Undoes the call that returned it. */
export type Cancel = () => void

/** All that the engine takes from its surroundings, so that a simulator can run the real code. */
export interface Platform {
  /** The wall clock, which tabs share and which may jump. */
  now(): number
  random(): number
  randomId(): string
  /** An `idle` timer does not keep a process alive. */
  after(ms: number, callback: () => void, idle?: boolean): Cancel
  isOnline(): boolean
  onConnectivity(callback: () => void): Cancel
  /** Hints between tabs, which may be lost. With `poll`, one also arrives by itself now and then. */
  openChannel(name: string, onHint: () => void, poll: boolean): { hint(): void; close: Cancel }
  /** Absent without Web Locks. A lock is freed when its tab closes or crashes, but not when it freezes. */
  locks?: {
    hold(name: string): Promise<Cancel>
    whenFree(name: string, callback: () => void): Cancel
  }
}

const POLL_MS = 5000
/** Timers fire at once past this. */
const LONGEST_TIMER_MS = 2 ** 31 - 1

/** Only Node's handles have `unref`. */
function unref(handle: unknown): void {
  ;(handle as { unref?(): void } | undefined)?.unref?.()
}

function listen(types: string[], callback: () => void): Cancel {
  // Node has no global events.
  const target = globalThis as Partial<EventTarget>
  for (const type of types) target.addEventListener?.(type, callback)
  return () => types.forEach((type) => target.removeEventListener?.(type, callback))
}

function webLocks(locks: LockManager): Platform['locks'] {
  return {
    hold: (name) =>
      new Promise((held, refused) => {
        locks.request(name, () => new Promise<void>((release) => held(release))).catch(refused)
      }),
    whenFree(name, callback) {
      const controller = new AbortController()
      // Aborted or refused, the claim's expiry still covers a tab that is gone.
      locks.request(name, { mode: 'shared', signal: controller.signal }, callback).catch(() => {})
      return () => controller.abort()
    },
  }
}

/** The real platform. Each feature is detected by itself, and nothing starts until it is used. */
export function detectPlatform(): Platform {
  const navigator = (): Partial<Navigator> | undefined => globalThis.navigator
  const locks = navigator()?.locks
  return {
    now: () => Date.now(),
    random: () => Math.random(),
    randomId,
    after(ms, callback, idle) {
      if (ms === Infinity) return () => {}
      const timer = setTimeout(callback, Math.min(ms, LONGEST_TIMER_MS))
      if (idle) unref(timer)
      return () => clearTimeout(timer)
    },
    isOnline: () => navigator()?.onLine !== false,
    onConnectivity: (callback) => listen(['online', 'offline'], callback),
    openChannel(name, onHint, poll) {
      const channel = typeof BroadcastChannel === 'function' ? new BroadcastChannel(name) : undefined
      if (channel) channel.onmessage = onHint
      const timer = poll ? setInterval(onHint, POLL_MS) : undefined
      const unlisten = listen(['focus', 'pageshow'], onHint)
      unref(channel)
      unref(timer)
      return {
        hint: () => channel?.postMessage(0),
        close() {
          channel?.close()
          clearInterval(timer)
          unlisten()
        },
      }
    },
    locks: locks && webLocks(locks),
  }
}
