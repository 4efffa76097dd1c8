import { createCollection, ensureOk } from '@sanguine/react-optimistic'

/** What the Network panel has set. With no `sync` and no `mutationFn`, a collection is local state. */
export const network = createCollection<{ id: 'network'; latencyMs: number; refuses: boolean }>({
  id: 'network',
})
network.insert({ id: 'network', latencyMs: 0, refuses: false })

interface RequestOptions {
  signal: AbortSignal
  idempotencyKey?: string
}

/** Throws an `HttpError` for a bad status, by which Sanguine tells a refusal from a reason to try again. */
export async function request<R = void>(
  method: string,
  path: string,
  { signal, idempotencyKey }: RequestOptions,
  body?: object,
): Promise<R> {
  const { latencyMs, refuses } = network.get('network')!
  const headers = new Headers({ 'X-Latency-Ms': String(latencyMs), 'X-Refuse': String(refuses) })
  if (body) headers.set('Content-Type', 'application/json')
  if (idempotencyKey) headers.set('Idempotency-Key', idempotencyKey)
  const response = await ensureOk(
    await fetch(`/api${path}`, { method, headers, signal, body: JSON.stringify(body) }),
  )
  return (response.status === 204 ? undefined : await response.json()) as R
}
