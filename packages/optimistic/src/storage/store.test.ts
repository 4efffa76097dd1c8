import 'fake-indexeddb/auto'
import { MemoryStore, TransactionStore, type OutboxStore } from '@sanguine/optimistic'
import { outboxStoreTests } from '@sanguine/optimistic/testing'
import { describe, expect, test } from 'vitest'

describe.each<[string, () => OutboxStore]>([
  ['MemoryStore', () => new MemoryStore()],
  ['TransactionStore', () => new TransactionStore()],
])('%s', (_, open) => {
  for (const { name, run } of outboxStoreTests(open)) test(name, run)
})

test('O1: a TransactionStore writes nothing of an exchange that fails half way', async () => {
  const [store, name] = [new TransactionStore(), crypto.randomUUID()]
  const put = [
    { key: 'a', revision: 1, value: 'a' },
    { key: 'b', revision: 1, value: () => {} },
  ]
  await expect(store.exchange(name, 'outbox', 0, () => ({ put, delete: [] }))).rejects.toThrow()
  let found: unknown
  await store.exchange(name, 'outbox', 0, (entries) => ((found = entries), { put: [], delete: [] }))
  expect(found).toEqual([])
})
