/** Records written to IndexedDB, deleted from it, and read from it. */
export interface DiskCounts {
  written: number
  deleted: number
  read: number
}

/** Counts this page's traffic from now on, through the calls that `TransactionStore` makes. */
export function countDisk(): DiskCounts {
  const counts = { written: 0, deleted: 0, read: 0 }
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
