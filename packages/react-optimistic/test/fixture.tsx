import type { ReactNode } from 'react'
import { onTestFinished } from 'vitest'
import { ClientProvider, createClient, MemoryStore } from '../src/index.js'
import type { CollectionConfig, SyncConfig, SyncMessage } from '../src/index.js'

export interface Todo {
  id: number
  text: string
}

export const todo = (id: number, text = `todo ${id}`): Todo => ({ id, text })
export const texts = (rows: readonly Todo[]) => rows.map((row) => row.text).join()

/** A source under the test's control. With `rows` it loads them as it starts; without, it stays loading. */
export function testSource(rows?: Todo[]) {
  let running: Parameters<SyncConfig<Todo>['sync']>[0]
  const source = {
    starts: 0,
    stops: 0,
    send(...messages: SyncMessage<Todo>[]) {
      running.begin()
      for (const message of messages) running.write(message)
      running.commit()
    },
    load: (loaded: Todo[]) => source.send(...loaded.map((value) => ({ type: 'insert' as const, value }))),
    fail: (error: unknown) => running.fail(error),
    sync(params: typeof running) {
      running = params
      source.starts++
      if (rows) source.load(rows)
      return () => void source.stops++
    },
  }
  return source
}

/** A client with one collection, whose requests wait for the test's answer. */
export function setup(rows?: Todo[], overrides?: Partial<CollectionConfig<Todo>>) {
  const store = new MemoryStore()
  const client = createClient({ store, onError: () => {} })
  onTestFinished(() => client.dispose())

  const source = testSource(rows)
  const requests: { accept(result?: unknown): void; refuse(error: Error): void }[] = []
  const persist = () => new Promise((accept, refuse) => requests.push({ accept, refuse }))
  const config: CollectionConfig<Todo> = { id: 'todos', sync: source, mutationFn: { persist }, ...overrides }

  return {
    client,
    store,
    source,
    config,
    persist,
    accept: (result?: unknown) => requests.shift()!.accept(result),
    refuse: (error: Error) => requests.shift()!.refuse(error),
    Provider: ({ children }: { children: ReactNode }) => (
      <ClientProvider client={client}>{children}</ClientProvider>
    ),
    get todos() {
      return client.collection(config)
    },
  }
}
