// Run by other-runner.test.ts, under Node's own test runner.
import assert from 'node:assert/strict'
import { test } from 'node:test'
import { HttpError, MemoryStore } from '@sanguine/optimistic'
import {
  createTestClient,
  createTestServer,
  createTestSource,
  outboxStoreTests,
  settled,
} from '@sanguine/optimistic/testing'

for (const isFake of [false, true]) {
  test(`a write is retried, and then rolled back (fake timers: ${isFake})`, async (context) => {
    if (isFake) context.mock.timers.enable()
    const server = createTestServer()
    // It is never disposed, and the process must end all the same.
    const client = createTestClient({ retry: { baseDelayMs: isFake ? 10_000 : 1 } })
    const todos = client.collection({ id: 'todos', sync: createTestSource([{ id: 1 }]), mutationFn: server })
    await todos.preload()

    todos.delete(1)
    await server.refuse(new HttpError(503))
    assert.equal(todos.size, 0)
    if (isFake) context.mock.timers.tick(10_000)
    assert.equal((await server.refuse()).attempt, 2)
    await settled(client)
    assert.equal(todos.size, 1)
  })
}

for (const { name, run } of outboxStoreTests(() => new MemoryStore())) test(name, run)
