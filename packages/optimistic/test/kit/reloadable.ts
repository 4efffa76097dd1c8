import { flush, profile, setup, type SetupOptions, type STORES } from './index.js'

/** An app whose `reload` disposes the newest client, and opens the next on the same storage. */
export async function reloadable(store: (typeof STORES)[number], options: SetupOptions = {}) {
  const stored = profile(store)
  const first = await setup({ ...options, client: { ...options.client, ...stored } })
  let current = first.client

  async function close() {
    await flush()
    await current.dispose()
  }

  async function reload(next: SetupOptions = {}) {
    await close()
    const app = await setup({
      ...options,
      ...next,
      client: { ...(next.client ?? options.client), ...stored },
    })
    current = app.client
    return { ...app, listed: app.client.transactions.list() }
  }

  return { ...first, stored, close, reload }
}
