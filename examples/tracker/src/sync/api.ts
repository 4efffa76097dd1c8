import { ensureOk, type Mutation, type Transaction } from '@sanguine/react-optimistic'
import type { Receipt, Row } from '../../shared/protocol.js'
import { simulatedFetch } from './network.js'

interface Attempt {
  idempotencyKey: string
  signal: AbortSignal
}

/** Sends one write. Sanguine calls again, with the same key, until the server accepts or refuses it. */
export async function request<R>(
  method: string,
  path: string,
  attempt: Attempt,
  body?: unknown,
): Promise<Receipt<R>> {
  const response = await simulatedFetch(`/api${path}`, {
    method,
    headers: { 'Content-Type': 'application/json', 'Idempotency-Key': attempt.idempotencyKey },
    body: JSON.stringify(body),
    signal: attempt.signal,
  })
  await ensureOk(response)
  return (await response.json()) as Receipt<R>
}

/** Sends a transaction as one request, which the server applies as one Postgres transaction. */
export const mutationFn = {
  async persist(context: Attempt & { transaction: Transaction }) {
    const mutations = context.transaction.mutations.map(toWire)
    const { txid, result } = await request<(Row | null)[]>('POST', '/mutations', context, { mutations })
    // `confirmed` gives new rows their real ids. `txid` is for the sync adapter's `awaitSync`.
    return { txid, confirmed: result.map((row) => row ?? undefined) }
  },
}

function toWire({ type, collectionId: table, key: id, modified, changes }: Mutation): object {
  if (type === 'insert') return { type, table, values: { ...modified, id: undefined } }
  // Only the changed fields, so that two people can edit one issue at once.
  if (type === 'update') return { type, table, id, values: changes }
  return { type, table, id }
}
