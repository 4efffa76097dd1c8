import { createTestClient, createTestServer, createTestSource } from '@sanguine/optimistic/testing'
import { act, StrictMode } from 'react'
import { expect, onTestFinished, test, vi } from 'vitest'
import { ClientProvider, useCollection } from '../src/index.js'
import { render } from './render.js'

test('L3: a component with a config of its own talks to the stand-ins, through every render', async () => {
  const network = vi.fn(async () => {})
  function TodoList() {
    const todos = useCollection<{ id: number; text: string }>({
      id: 'todos',
      sync: { sync: network },
      mutationFn: { delete: network },
    })
    return <button onClick={() => todos.delete(1)}>{todos.data.map(({ text }) => text)}</button>
  }
  const server = createTestServer()
  const client = createTestClient({ sources: { todos: createTestSource([{ id: 1, text: 'Milk' }]) }, server })
  onTestFinished(client.dispose)
  const { container, text } = await render(
    <StrictMode>
      <ClientProvider client={client}>
        <TodoList />
      </ClientProvider>
    </StrictMode>,
  )

  act(() => container.querySelector('button')!.click())
  expect(text()).toBe('')
  await act(() => server.refuse())
  expect([text(), network.mock.calls]).toEqual(['Milk', []])
})
