import { SanguineError } from '../errors.js'
import type { OutboxStore } from '../storage/store.js'
import { STORE_CONTRACT } from './store-contract.js'
import { StoreProbe } from './store-probe.js'

/** One test, for any runner. `run` rejects with what it expected and what it found. */
export interface StoreTest {
  readonly name: string
  readonly run: () => Promise<void>
}

/**
 * The tests that every `OutboxStore` must pass. A durable store is opened more than once, as tabs would, so
 * `open` must then give a new connection to the same data. The tests leave entries behind, under random names.
 *
 * @example
 * for (const { name, run } of outboxStoreTests(() => new SqliteStore(file))) test(name, run)
 */
export function outboxStoreTests(open: () => OutboxStore | Promise<OutboxStore>): StoreTest[] {
  if (typeof open !== 'function') {
    throw new SanguineError('outboxStoreTests() takes a function that opens the store, not the store itself.')
  }
  return Object.entries(STORE_CONTRACT).map(([name, check]) => ({
    name,
    async run() {
      const probe = new StoreProbe(await open(), open)
      try {
        await check(probe)
      } finally {
        probe.close()
      }
    },
  }))
}
