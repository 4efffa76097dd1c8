/** IndexedDB transactions, and the records that they wrote, deleted and read. */
export interface DiskCounts {
  exchanges: number
  written: number
  deleted: number
  read: number
}

/** Counts this page's traffic from now on, through the calls that `TransactionStore` makes. */
export function countDisk(): DiskCounts {
  const counts = { exchanges: 0, written: 0, deleted: 0, read: 0 }
  observe(IDBDatabase.prototype, 'transaction', () => counts.exchanges++)
  observe(IDBObjectStore.prototype, 'put', () => counts.written++)
  observe(IDBObjectStore.prototype, 'delete', () => counts.deleted++)
  for (const prototype of [IDBObjectStore.prototype, IDBIndex.prototype]) {
    observe(prototype, 'getAll', (request) =>
      request.addEventListener('success', () => (counts.read += (request.result as unknown[]).length)),
    )
  }
  return counts
}

function observe(prototype: object, method: string, onRequest: (request: IDBRequest) => void): void {
  const original = Reflect.get(prototype, method) as (...args: unknown[]) => IDBRequest
  Reflect.set(prototype, method, function (this: unknown, ...args: unknown[]) {
    const request = original.apply(this, args)
    onRequest(request)
    return request
  })
}
