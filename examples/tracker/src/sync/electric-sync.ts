import { createElectricSync } from '@sanguine/electric-adapter'
import type { SyncConfig } from '@sanguine/react-optimistic'
import type { Table } from '../../shared/model.js'
import { useConnection, useSimulation } from './network.js'

/** Reads a table from Electric, through the server's proxy. It takes the place of `sseSync`. */
export function electricSync<T extends object>(table: Table): SyncConfig<T> {
  return createElectricSync({
    url: `/api/shapes/${table}`,
    // Postgres writes `2026-03-04 05:06:07+00`, which is not the ISO form that every browser can read.
    parser: { timestamptz: (text) => text.replace(' ', 'T').replace(/[+-]\d\d$/, '$&:00') },
    backoffOptions: { initialDelay: 250, maxDelay: 2000, multiplier: 2 },
    fetchClient: watchedFetch,
  })
}

/** Keeps the status badge up to date, and obeys the network panel. */
async function watchedFetch(url: RequestInfo | URL, init?: RequestInit): Promise<Response> {
  const cut = new AbortController()
  const obey = () => useSimulation.getState().offline && cut.abort()
  const unsubscribe = useSimulation.subscribe(obey)
  obey()
  try {
    const response = await fetch(url, {
      ...init,
      signal: AbortSignal.any([cut.signal, init?.signal ?? []].flat()),
    })
    useConnection.setState(response.ok || response.status === 409 ? 'open' : 'lost')
    return response
  } catch (error) {
    if (!init?.signal?.aborted) useConnection.setState('lost')
    throw error
  } finally {
    unsubscribe()
  }
}
