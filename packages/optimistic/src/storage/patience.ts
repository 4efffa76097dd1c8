import { StorageError } from '../errors.js'
import type { Platform } from '../platform.js'
import { noWrites, type OutboxStore, type StoredEntry, type StoreWrites } from './store.js'

const TICK_MS = 1000
const TICKS = 4
/** A large exchange gets a tick more for each this many entries. */
const ENTRIES_PER_TICK = 1000

/** The store neither finished nor failed. It may still write what `decide` returned. */
export class StoreTimeout extends StorageError {
  constructor(readonly settled: Promise<unknown>) {
    super('it does not answer')
  }
}

/** An exchange that rejects with `StoreTimeout` rather than hang. After that, `decide` is not called. */
export function exchangeInTime(
  { platform, store, name }: { platform: Platform; store: OutboxStore; name: string },
  shelf: string,
  since: number,
  decide: (entries: StoredEntry[], loss?: string) => StoreWrites,
): Promise<void> {
  // Memory cannot hang, and some runtimes forbid a timer while modules load.
  if (!store.durable) return store.exchange(name, shelf, since, decide)

  return new Promise((resolve, reject) => {
    // Ticks, not one deadline, so that time spent frozen does not count against the store.
    let ticks = TICKS
    const exchange = store.exchange(name, shelf, since, (entries, loss) => {
      if (ticks <= 0) return noWrites()
      const writes = decide(entries, loss)
      ticks = TICKS + Math.floor((writes.put.length + writes.delete.length) / ENTRIES_PER_TICK)
      return writes
    })
    const tick = (): void => {
      if (--ticks > 0) cancel = platform.after(TICK_MS, tick)
      else reject(new StoreTimeout(settled))
    }
    let cancel = platform.after(TICK_MS, tick)
    const settled = exchange.then(resolve, reject).then(() => cancel())
  })
}
