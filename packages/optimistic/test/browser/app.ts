// Runs in the page, or in a worker.
import { createClient, ensureOk, type SyncParams, type Transaction } from '@sanguine/optimistic'

type Note = { id: string; value?: unknown }

export interface AppOptions {
  paused?: boolean
  cache?: boolean
}

/** A client with one collection, whose writes go to the test's server. Its source is driven by hand. */
export async function start({ paused, cache }: AppOptions) {
  const errors: string[] = []
  const client = createClient({
    retry: { baseDelayMs: 50 },
    onError: (error) => errors.push(String(error)),
  })
  if (paused) client.transactions.pause()

  const sender = crypto.randomUUID()
  const sent: Note[] = []
  let onStart!: (source: SyncParams<Note>) => void
  const started = new Promise<SyncParams<Note>>((resolve) => (onStart = resolve))
  const notes = client.collection<Note>({
    id: 'notes',
    cache: cache ? { version: 1 } : undefined,
    sync: { sync: onStart },
    mutationFn: {
      async persist({ transaction, idempotencyKey, signal }) {
        const note = transaction.mutations[0]!.modified as Note
        sent.push(note)
        const body = JSON.stringify({ id: note.id, key: idempotencyKey, sender })
        return (await ensureOk(await fetch('/notes', { method: 'POST', body, signal }))).json()
      },
    },
  })
  notes.subscribe(() => {})
  const source = await started
  await client.ready

  const written = new Map<string, Transaction>()
  return {
    client,
    notes,
    errors,
    sender,
    sent,
    written,
    cursor: source.cursor,
    write(id: string, value?: unknown) {
      const transaction = notes.insert({ id, value })
      written.set(id, transaction)
      return transaction.saved
    },
    commit(rows: Note[], cursor: string) {
      source.begin()
      for (const value of rows) source.write({ type: 'insert', value })
      source.commit({ cursor })
    },
  }
}
