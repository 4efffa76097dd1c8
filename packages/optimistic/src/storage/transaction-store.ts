import { openDB, unwrap, type IDBPDatabase, type IDBPObjectStore } from 'idb'
import { OUTBOX_SHELF, type OutboxStore, type StoredEntry, type StoreWrites } from './store.js'

const ENTRIES = 'entries'
const BY_REVISION = 'revision'

type Entries = IDBPObjectStore<unknown, [typeof ENTRIES], typeof ENTRIES, 'readwrite'>

/** Browsers run one write at a time in a database, so a large cache must not share the outbox's. */
function databaseOf(name: string, shelf?: string): string {
  return `sanguine${shelf === OUTBOX_SHELF ? '' : '-cache'}:${name}`
}

/** The store over IndexedDB: the default wherever there is one. */
export class TransactionStore implements OutboxStore {
  readonly durable: boolean = true
  #connections = new Map<string, Promise<IDBPDatabase>>()
  #thawed: Promise<unknown> | undefined
  /** A frozen page still gets messages, and so could begin a transaction that it cannot finish. */
  #onFreeze = (): void => {
    this.#thawed = new Promise((resolve) => document.addEventListener('resume', resolve, { once: true }))
  }

  exchange(
    name: string,
    shelf: string,
    since: number,
    decide: (entries: StoredEntry[]) => StoreWrites,
  ): Promise<void> {
    return this.#transact(databaseOf(name, shelf), async (entries) => {
      // An array sorts after every string and number, so [shelf, []] ends the shelf.
      const range = IDBKeyRange.bound(since ? [shelf, since] : [shelf], [shelf, []], true)
      const found = await (since ? entries.index(BY_REVISION) : entries).getAll(range)
      const writes = decide(found as StoredEntry[])
      // Raw requests: the transaction reports their failure, and a promise for each would only cost time.
      const raw = unwrap(entries)
      for (const key of writes.delete) raw.delete([shelf, key])
      for (const entry of writes.put) raw.put({ shelf, ...entry })
    })
  }

  eraseCaches(name: string): Promise<void> {
    return this.#transact(databaseOf(name), (entries) => entries.clear())
  }

  close(name: string): void {
    this.#disconnect(databaseOf(name))
    this.#disconnect(databaseOf(name, OUTBOX_SHELF))
    if (!this.#connections.size) globalThis.document?.removeEventListener('freeze', this.#onFreeze)
  }

  async #transact(database: string, work: (entries: Entries) => Promise<void>): Promise<void> {
    const page = globalThis.document as Document | undefined
    page?.addEventListener('freeze', this.#onFreeze)
    const begin = async () => {
      const db = await this.#connect(database)
      if (this.#thawed) await this.#thawed
      return db.transaction(ENTRIES, 'readwrite', { durability: 'strict' })
    }
    // A connection may have been closed without an event.
    const transaction = await begin().catch(() => (this.#disconnect(database), begin()))
    const abort = (): boolean => {
      try {
        transaction.abort()
        return true
      } catch {
        // It has aborted already, or is committing.
        return false
      }
    }
    // A page that freezes inside a transaction would lock the other tabs out. So one that still needs
    // the page starts over when it thaws, and an explicit commit lets the browser finish the others alone.
    let gaveWay = false
    const giveWay = (): unknown => (gaveWay ||= abort())
    page?.addEventListener('freeze', giveWay)
    try {
      await Promise.all([transaction.done, work(transaction.store).then(() => transaction.commit())])
    } catch (error) {
      if (gaveWay) return this.#transact(database, work)
      abort()
      throw transaction.error ?? error
    } finally {
      page?.removeEventListener('freeze', giveWay)
    }
  }

  #connect(database: string): Promise<IDBPDatabase> {
    const disconnect = (): void => {
      if (this.#connections.get(database) === connection) this.#disconnect(database)
    }
    const connection: Promise<IDBPDatabase> =
      this.#connections.get(database) ??
      openDB(database, 1, {
        upgrade(db) {
          db.createObjectStore(ENTRIES, { keyPath: ['shelf', 'key'] }).createIndex(BY_REVISION, [
            'shelf',
            'revision',
          ])
        },
        blocking: disconnect,
        terminated: disconnect,
      })
    this.#connections.set(database, connection)
    return connection
  }

  #disconnect(database: string): void {
    this.#connections.get(database)?.then(
      (db) => db.close(),
      () => {},
    )
    this.#connections.delete(database)
  }
}
