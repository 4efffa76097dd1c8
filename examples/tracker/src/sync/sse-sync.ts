import type { SyncConfig } from '@sanguine/react-optimistic'
import type { Table } from '../../shared/model.js'
import { hasSeen, type Receipt } from '../../shared/protocol.js'
import { follow } from './change-feed.js'

/** A sync adapter: it copies one table's changes into a collection, and knows when a write has come back. */
export function sseSync<T>(table: Table): SyncConfig<T> {
  let cursor = ''
  const commits = new EventTarget()

  return {
    sync({ begin, truncate, write, commit, fail, cursor: cached }) {
      cursor = typeof cached === 'string' ? cached : ''

      return follow(table, {
        cursor: () => cursor,
        onBatch(batch) {
          begin()
          if (batch.reset) truncate()
          for (const row of batch.rows) write({ type: 'insert', value: row as T })
          for (const key of batch.deleted) write({ type: 'delete', key })
          cursor = batch.cursor
          commit({ cursor })
          commits.dispatchEvent(new Event('commit'))
        },
        onError() {
          // With rows to show, being offline is no error.
          if (!cursor) fail(new Error(`Could not load ${table}: the server is out of reach.`))
        },
      })
    },

    // A write's own values stay on screen until the rows include it.
    async awaitSync({ persistResult, signal }) {
      const { txid } = persistResult as Receipt
      while (!hasSeen(cursor, txid)) {
        await new Promise((resolve) => commits.addEventListener('commit', resolve, { once: true, signal }))
      }
    },
  }
}
