import { openDB } from 'idb'
import { vi } from 'vitest'

const open = (name: string) => openDB(`sanguine:${name}`)

/** Every record that a client has stored, in any of its databases. */
export async function storedRecords(name: string) {
  const records = []
  for (const found of await indexedDB.databases()) {
    if (!found.name?.endsWith(name)) continue
    const database = await openDB(found.name)
    for (const store of database.objectStoreNames) records.push(...(await database.getAll(store)))
    database.close()
  }
  return records
}

/** Changes the stored value of one transaction behind the engine's back. */
export async function rewriteStored(name: string, id: string, change: (value: any) => unknown) {
  const database = await open(name)
  const entry = await database.get('entries', ['outbox', id])
  const rewritten = { ...entry, value: change(entry.value) }
  await database.put('entries', rewritten)
  database.close()
  return rewritten
}

/** Copies what is on disk now into a new profile: what a crash at this moment would leave behind. */
export async function crashImage(name: string) {
  const image = { name: crypto.randomUUID() }
  const from = await open(name)
  const reading = from.transaction([...from.objectStoreNames])
  const stores = await Promise.all(
    [...from.objectStoreNames].map(async (storeName) => {
      const store = reading.objectStore(storeName)
      const indexes = [...store.indexNames].map((index) => store.index(index))
      const [keys, values] = await Promise.all([store.getAllKeys(), store.getAll()])
      return { store, indexes, keys, values }
    }),
  )
  const to = await openDB(`sanguine:${image.name}`, from.version, {
    upgrade(database) {
      for (const { store, indexes, keys, values } of stores) {
        const { keyPath, autoIncrement } = store
        const copy = database.createObjectStore(store.name, { keyPath, autoIncrement })
        for (const { name, keyPath, unique, multiEntry } of indexes) {
          copy.createIndex(name, keyPath, { unique, multiEntry })
        }
        values.forEach((value, index) => copy.put(value, keyPath === null ? keys[index] : undefined))
      }
    },
  })
  from.close()
  to.close()
  return image
}

/** Records every value written to IndexedDB from now on. `onWrite` runs after each. */
export function watchDisk(onWrite?: (transaction: IDBTransaction) => void) {
  const writes: { value: unknown; transaction: IDBTransaction; complete: boolean }[] = []
  for (const method of ['put', 'add'] as const) {
    const original = IDBObjectStore.prototype[method]
    vi.spyOn(IDBObjectStore.prototype, method).mockImplementation(function (
      this: IDBObjectStore,
      value,
      key,
    ) {
      const request = original.call(this, value, key)
      const write = { value, transaction: this.transaction, complete: false }
      this.transaction.addEventListener('complete', () => (write.complete = true), { capture: true })
      writes.push(write)
      onWrite?.(this.transaction)
      return request
    })
  }
  return writes
}

/** The connections that are opened from now on. */
export function watchConnections() {
  const connections: IDBDatabase[] = []
  const original = indexedDB.open.bind(indexedDB)
  vi.spyOn(indexedDB, 'open').mockImplementation((name, version) => {
    const request = original(name, version)
    request.addEventListener('success', () => connections.push(request.result))
    return request
  })
  return connections
}
