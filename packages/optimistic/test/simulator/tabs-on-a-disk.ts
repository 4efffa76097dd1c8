import { MemoryStore, type OutboxStore } from '@sanguine/optimistic'
import { vi } from 'vitest'
import { flush, manualServer, setup, type SetupOptions } from '../kit/index.js'

/** Tabs on one disk. Each can lose its storage, and none gets hints. */
export function browser(shared: SetupOptions = {}) {
  const [name, disk, server] = [crypto.randomUUID(), new MemoryStore(), manualServer()]
  vi.stubGlobal('BroadcastChannel', undefined)
  async function openTab(options: SetupOptions = {}) {
    /** With `answersAfter`, an exchange is made at once, and the tab hears of it when that resolves. */
    const storage: { works: boolean; answersAfter?: Promise<unknown> } = { works: true }
    const store: OutboxStore = {
      durable: true,
      exchange(...args) {
        if (!storage.works) return Promise.reject(new Error('Aborted'))
        const { answersAfter } = storage
        const exchange = disk.exchange(...args)
        return answersAfter ? answersAfter.then(() => exchange) : exchange
      },
      eraseCaches: (name) => disk.eraseCaches(name),
    }
    const tab = await setup({ server, ...shared, ...options, client: { name, store } })
    /** Has the tab read the outbox, as a hint would. */
    const look = async () => {
      tab.client.transactions.resume()
      await flush()
    }
    return { ...tab, storage, look }
  }
  const sentChanges = () => server.requests.map(({ mutations }) => mutations[0]!.changes)
  return { server, openTab, sentChanges }
}
