import { StrictMode, useLayoutEffect } from 'react'
import { expect, test, vi } from 'vitest'
import { ClientProvider, createClient, useAction, useCollection, useTransactions } from '../src/index.js'
import { setup, texts, todo } from './fixture.js'
import { render, renderHook, step } from './render.js'

test('R1: an inline action keeps its function, and runs once under StrictMode', async () => {
  const { todos, Provider } = setup([])
  const persist = vi.fn(async ({ args }: { args: string }) => `saved ${args}`)
  const hook = await renderHook(
    () => ({
      add: useAction({ name: 'add', apply: (text: string) => void todos.insert(todo(1, text)), persist }),
      shown: texts(useCollection(todos).data),
    }),
    ({ children }) => (
      <StrictMode>
        <Provider>{children}</Provider>
      </StrictMode>
    ),
  )

  const transaction = await step(() => hook.current.add('a'))

  expect(hook.current.shown).toBe('a')
  expect(await transaction.persisted).toBe('saved a')
  expect(persist).toHaveBeenCalledOnce()
  expect(new Set(hook.renders.map(({ add }) => add)).size).toBe(1)
})

test("L3: a child's layout effect already runs the handlers of the render that it belongs to", async () => {
  const { Provider } = setup()
  const applied: string[] = []
  function Child({ run, label }: { run: (label: string) => unknown; label: string }) {
    useLayoutEffect(() => void run(label), [run, label])
    return null
  }
  function Parent({ label }: { label: string }) {
    const apply = (given: string) => void applied.push(`${given} by ${label}`)
    return <Child label={label} run={useAction({ name: 'note', apply, persist: async () => {} })} />
  }
  const { rerender } = await render(
    <Provider>
      <Parent label="first" />
    </Provider>,
  )

  await rerender(
    <Provider>
      <Parent label="second" />
    </Provider>,
  )

  expect(applied).toEqual(['first by first', 'second by second'])
})

test('O3: mounting a hook sends the stored writes that waited for it, with no update during render', async () => {
  const earlier = setup([])
  const action = { name: 'ping', apply: () => {}, persist: vi.fn(async () => {}) }
  earlier.client.transactions.pause()
  await Promise.all([
    earlier.client.action(action)(undefined).saved,
    earlier.todos.insert(todo(1, 'a')).saved,
  ])
  await earlier.client.dispose()

  const client = createClient({ store: earlier.store })
  await client.ready
  const Outbox = () =>
    `[${useTransactions()
      .map(({ waitingFor }) => waitingFor)
      .join()}]`
  function Screen() {
    useAction(action)
    return texts(useCollection({ ...earlier.config, mutationFn: { persist: async () => {} } }).data)
  }
  const app = (open: boolean) => (
    <ClientProvider client={client}>
      <Outbox />
      {open && <Screen />}
    </ClientProvider>
  )
  const page = await render(app(false))
  expect(page.text()).toBe('[handler,handler]')

  await page.rerender(app(true))
  await step()

  expect(page.text()).toBe('[]a')
  expect(action.persist).toHaveBeenCalledOnce()
  await page.unmount()
  await client.dispose()
})
