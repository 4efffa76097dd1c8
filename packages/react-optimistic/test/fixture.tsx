import {
  createTestClient,
  createTestServer,
  createTestSource,
  type TestSource,
} from '@sanguine/optimistic/testing'
import type { ReactNode } from 'react'
import { onTestFinished } from 'vitest'
import { ClientProvider, MemoryStore } from '../src/index.js'
import type { CollectionConfig, SyncMessage, SyncParams } from '../src/index.js'

export interface Todo {
  id: number
  text: string
}

export const todo = (id: number, text = `todo ${id}`): Todo => ({ id, text })
export const texts = (rows: readonly Todo[]) => rows.map((row) => row.text).join()

/** A source under the test's control. With `rows` it loads them as it starts; without, it stays loading. */
export function testSource(rows?: Todo[]) {
  // A fresh one for each start, so that it begins with `rows` again.
  const runs: TestSource<Todo>[] = []
  return {
    get starts() {
      return runs.length
    },
    get stops() {
      return runs.reduce((sum, { stops }) => sum + stops, 0)
    },
    send: (...messages: SyncMessage<Todo>[]) => runs.at(-1)!.commit(messages),
    load: (loaded: Todo[]) => runs.at(-1)!.insert(loaded),
    fail: (error: unknown) => runs.at(-1)!.fail(error),
    sync(params: SyncParams<Todo>) {
      runs.push(createTestSource(rows))
      return runs.at(-1)!.sync(params)
    },
  }
}

/** A client with one collection, whose requests wait for the test's answer. */
export function setup(rows?: Todo[], overrides?: Partial<CollectionConfig<Todo>>) {
  const store = new MemoryStore()
  const client = createTestClient({ store })
  onTestFinished(() => client.dispose())

  const source = testSource(rows)
  const server = createTestServer<Todo>()
  const { persist } = server
  const config: CollectionConfig<Todo> = { id: 'todos', sync: source, mutationFn: { persist }, ...overrides }

  return {
    client,
    store,
    source,
    config,
    persist,
    accept: (result?: unknown) => server.held[0]!.accept(result),
    refuse: (error: Error) => server.held[0]!.refuse(error),
    Provider: ({ children }: { children: ReactNode }) => (
      <ClientProvider client={client}>{children}</ClientProvider>
    ),
    get todos() {
      return client.collection(config)
    },
  }
}
