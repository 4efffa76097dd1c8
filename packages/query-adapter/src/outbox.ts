import type { Collection, Transaction } from '@sanguine/optimistic'
import type { Row } from './rows.js'

function touches({ mutations }: Transaction, { id }: Collection<Row>): boolean {
  return mutations.some(({ collectionId }) => collectionId === id)
}

/** Whether a request for one of the collection's writes is in flight. */
export function isWriting(collection: Collection<Row>): boolean {
  return collection.client.transactions
    .list()
    .some((each) => each.state === 'persisting' && !each.waitingFor && touches(each, collection))
}

/** Calls back for each write to the collection that fails after a request has left, until `signal` aborts. */
export function onRefusal(collection: Collection<Row>, signal: AbortSignal, callback: () => void): void {
  const { transactions } = collection.client
  const watched = new WeakSet<Transaction>()
  let isDue = false

  // Open transactions are watched, not failed ones looked for: `onError` may dismiss a failure at once.
  function watch(): void {
    isDue = false
    for (const transaction of transactions.list()) {
      if (transaction.state === 'failed' || watched.has(transaction)) continue
      watched.add(transaction)
      if (!touches(transaction, collection)) continue
      transaction.persisted.catch(() => transaction.attempts > 0 && !signal.aborted && callback())
    }
  }

  // One pass for all the writes of a tick.
  function watchSoon(): void {
    if (!isDue) queueMicrotask(watch)
    isDue = true
  }

  signal.addEventListener('abort', transactions.subscribe(watchSoon))
  watchSoon()
}
