import { OUTBOX_SHELF, type OutboxStore, type StoredEntry, type StoreWrites } from './store.js'

const ENTRIES = 'entries'
const BY_REVISION = 'revision'

/** Browsers run one write at a time in a database, so a large cache must not share the outbox's. */
function databaseOf(name: string, shelf?: string): string {
  return `sanguine${shelf === OUTBOX_SHELF ? '' : '-cache'}:${name}`
}

function resultOf<T>(request: IDBRequest<T>): Promise<T> {
  return new Promise((resolve, reject) => {
    request.onsuccess = () => resolve(request.result)
    request.onerror = () => reject(request.error)
  })
}

/** A full disk aborts a transaction with no error event. */
function endOf(transaction: IDBTransaction): Promise<unknown> {
  return new Promise((resolve, reject) => {
    transaction.oncomplete = resolve
    transaction.onabort = () => reject(new DOMException('The transaction was aborted', 'AbortError'))
  })
}

/** Chromium's own fields, for the first open after it has deleted a site's corrupt databases. */
type Upgrade = IDBVersionChangeEvent & { dataLoss?: 'none' | 'total'; dataLossMessage?: string }

/** `onClose` is called when the browser closes the connection, or another page needs it closed. */
async function open(
  database: string,
  onClose: () => void,
  onLoss: (why?: string) => void,
): Promise<IDBDatabase> {
  const request = indexedDB.open(database, 1)
  request.onupgradeneeded = (event: Upgrade) => {
    if (event.dataLoss === 'total') onLoss(event.dataLossMessage)
    request.result
      .createObjectStore(ENTRIES, { keyPath: ['shelf', 'key'] })
      .createIndex(BY_REVISION, ['shelf', 'revision'])
  }
  const db = await resultOf(request)
  db.onversionchange = db.onclose = onClose
  return db
}

/** The store over IndexedDB: the default wherever there is one. */
export class TransactionStore implements OutboxStore {
  readonly durable: boolean = true
  #connections = new Map<string, Promise<IDBDatabase>>()
  #loss: string | undefined
  #thawed: Promise<unknown> | undefined
  /** A frozen page still gets messages, and so could begin a transaction that it cannot finish. */
  #onFreeze = (): void => {
    this.#thawed = new Promise((resolve) => document.addEventListener('resume', resolve, { once: true }))
  }

  exchange(
    name: string,
    shelf: string,
    since: number,
    decide: (entries: StoredEntry[], loss?: string) => StoreWrites,
  ): Promise<void> {
    return this.#transact(databaseOf(name, shelf), async (entries) => {
      // An array sorts after every string and number, so [shelf, []] ends the shelf.
      const range = IDBKeyRange.bound(since ? [shelf, since] : [shelf], [shelf, []], true)
      const found = await resultOf((since ? entries.index(BY_REVISION) : entries).getAll(range))
      const loss = shelf === OUTBOX_SHELF ? this.#loss : undefined
      if (loss) this.#loss = undefined
      const writes = decide(found, loss)
      // The transaction reports the failure of any of these.
      for (const key of writes.delete) entries.delete([shelf, key])
      for (const entry of writes.put) entries.put({ shelf, ...entry })
    })
  }

  eraseCaches(name: string): Promise<void> {
    return this.#transact(databaseOf(name), (entries) => resultOf(entries.clear()))
  }

  close(name: string): void {
    this.#disconnect(databaseOf(name))
    this.#disconnect(databaseOf(name, OUTBOX_SHELF))
    if (!this.#connections.size) globalThis.document?.removeEventListener('freeze', this.#onFreeze)
  }

  async #transact(database: string, work: (entries: IDBObjectStore) => Promise<void>): Promise<void> {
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
      await Promise.all([
        endOf(transaction),
        work(transaction.objectStore(ENTRIES)).then(() => transaction.commit()),
      ])
    } catch (error) {
      if (gaveWay) return this.#transact(database, work)
      abort()
      throw transaction.error ?? error
    } finally {
      page?.removeEventListener('freeze', giveWay)
    }
  }

  #connect(database: string): Promise<IDBDatabase> {
    const connection: Promise<IDBDatabase> =
      this.#connections.get(database) ??
      open(
        database,
        () => this.#connections.get(database) === connection && this.#disconnect(database),
        (why) => (this.#loss = why || 'it was corrupt'),
      )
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
