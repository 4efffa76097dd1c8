import { Fragment } from 'react'
import { expect, test } from 'vitest'
import {
  ClientProvider,
  configureDefaultClient,
  createCollection,
  getDefaultClient,
  useClient,
  useCollection,
  useRow,
  useSyncStatus,
} from '../src/index.js'
import type { Collection } from '../src/index.js'
import { setup, testSource, texts, todo, type Todo } from './fixture.js'
import { render, renderHook, step } from './render.js'

test('R1: without a provider the hooks use the default client', async () => {
  const config = { id: 'default-client' }
  const hook = await renderHook(() => ({ client: useClient(), ...useCollection<Todo>(config) }), Fragment)

  await step(() => createCollection<Todo>(config).insert(todo(1)))

  expect(hook.current.client).toBe(getDefaultClient())
  expect(hook.current.data).toEqual([todo(1)])
})

test('R1: the nearest provider wins', async () => {
  const [outer, inner] = [setup(), setup()]

  const hook = await renderHook(useClient, ({ children }) => (
    <outer.Provider>
      <inner.Provider>{children}</inner.Provider>
    </outer.Provider>
  ))

  expect(hook.current).toBe(inner.client)
})

test("L4: with another client, the first render already shows that client's rows", async () => {
  const [ann, bob] = [setup([todo(1, 'of Ann')]), setup([todo(1, 'of Bob')])]
  await Promise.all([ann.todos.preload(), bob.todos.preload()])
  const shown: string[] = []
  function List() {
    shown.push(texts(useCollection(ann.config).data))
    return null
  }
  const page = await render(
    <ClientProvider client={ann.client}>
      <List />
    </ClientProvider>,
  )

  await page.rerender(
    <ClientProvider client={bob.client}>
      <List />
    </ClientProvider>,
  )
  await step(() => ann.source.load([todo(2)]))

  expect(shown).toEqual(['of Ann', 'of Bob'])
})

test('L4: a collection is used as it is, whatever the provider, also when another has the same id', async () => {
  const [provided, a, b] = [setup(), setup([todo(1, 'a')]), setup([todo(1, 'b')])]
  const hook = await renderHook(
    (todos: Collection<Todo>) => texts(useCollection(todos).data),
    provided.Provider,
    a.todos,
  )
  expect(hook.current).toBe('a')

  await hook.rerender(b.todos)

  expect(hook.current).toBe('b')
})

test("L4: when the default client takes another user's name, mounted hooks drop the last user's data", async () => {
  const source = testSource()
  const config = { id: 'per-user', sync: source, mutationFn: { persist: () => new Promise(() => {}) } }
  const hook = await renderHook(() => {
    const { data, status } = useCollection<Todo>(config)
    return [status, texts(data), useRow<Todo>(config, 1).row?.text, useSyncStatus().pending]
  }, Fragment)
  await step(() => source.load([todo(1, 'of Ann')]))
  await step(() => createCollection<Todo>(config).insert(todo(2, 'unsent')))
  expect(hook.current).toEqual(['ready', 'of Ann,unsent', 'of Ann', 1])

  await step(() => configureDefaultClient({ name: 'bob' }))
  expect(hook.current).toEqual(['loading', '', undefined, 0])

  await step(() => source.load([todo(1, 'of Bob')]))
  expect(hook.current).toEqual(['ready', 'of Bob', 'of Bob', 0])
})

test('R1: after clear(), mounted hooks show no rows and no transactions', async () => {
  const { client, todos, Provider } = setup([todo(1)])
  const hook = await renderHook(
    () => [useCollection(todos).data.length, useRow(todos, 1).row?.id, useSyncStatus().pending],
    Provider,
  )
  await step(() => todos.insert(todo(2)))
  expect(hook.current).toEqual([2, 1, 1])

  await step(() => client.clear())

  expect(hook.current).toEqual([0, undefined, 0])
})
