import { defineCollection, ensureOk, type SyncConfig } from '@sanguine/react-optimistic'
import { noteSchema, type Changes, type Note } from './model.js'

const POLL_MS = 2000

type Read = (cursor: string | undefined, signal: AbortSignal) => Promise<Changes> | Changes

/** Asks for what is new since the cursor, again and again. After `hydrate`, that is the server's cursor. */
export function poll(read: Read): SyncConfig<Note> {
  return {
    sync({ begin, truncate, write, commit, fail, cursor: first, signal }) {
      let cursor = first as string | undefined
      let timer: ReturnType<typeof setTimeout>
      async function pull(): Promise<void> {
        try {
          const changes = await read(cursor, signal)
          begin()
          if (changes.isWhole) truncate()
          for (const value of changes.notes) write({ type: 'insert', value })
          commit({ cursor: (cursor = changes.cursor) })
        } catch (error) {
          fail(error)
        }
        if (!signal.aborted) timer = setTimeout(pull, POLL_MS)
      }
      void pull()
      return () => clearTimeout(timer)
    },
  }
}

/** A config, not a collection, so that each client makes its own. */
export const notes = defineCollection({
  id: 'notes',
  schema: noteSchema,
  parseSynced: true,
  sync: poll(async (cursor = '', signal) => {
    const response = await fetch(`/api/notes?${new URLSearchParams({ cursor })}`, { signal })
    return (await ensureOk(response)).json()
  }),
  mutationFn: {
    async insert(rows, { signal }) {
      for (const note of rows) {
        await ensureOk(await fetch('/api/notes', { method: 'PUT', body: JSON.stringify(note), signal }))
      }
    },
  },
})
