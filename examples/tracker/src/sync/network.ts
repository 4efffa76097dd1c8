// The state of the connection, and the bad network that the panel simulates.
import type { Client } from '@sanguine/react-optimistic'
import { create } from 'zustand'
import { persist } from 'zustand/middleware'

export const useConnection = create<'connecting' | 'open' | 'lost'>(() => 'connecting')

// Tabs share one outbox, and any of them may send it, so they share these settings too.
export const useSimulation = create(
  persist(() => ({ latencyMs: 0, refuseNext: false, offline: false }), { name: 'tracker-network' }),
)
addEventListener('storage', () => void useSimulation.persist.rehydrate())

/** Holds writes back while the panel says offline, and skips the backoff when the server is there again. */
export function obeyNetwork({ transactions }: Client): void {
  const apply = () => (useSimulation.getState().offline ? transactions.pause() : transactions.resume())
  apply()
  useSimulation.subscribe((now, before) => now.offline !== before.offline && apply())
  useConnection.subscribe((connection) => connection === 'open' && apply())
}

export async function simulatedFetch(url: string, init: RequestInit): Promise<Response> {
  const { latencyMs, refuseNext } = useSimulation.getState()
  if (latencyMs > 0) await new Promise((resolve) => setTimeout(resolve, latencyMs))

  const request = new Request(url, init)
  if (refuseNext) request.headers.set('Simulate-Refusal', 'yes')
  const response = await fetch(request)
  if (refuseNext) useSimulation.setState({ refuseNext: false })
  return response
}
