import { StrictMode, useLayoutEffect } from 'react'
import { describe, expect, test, vi } from 'vitest'
import { useSyncStatus, useTransaction, useTransactions, type Transaction } from '../src/index.js'
import { setup, todo } from './fixture.js'
import { render, renderHook, step } from './render.js'

const useAllOf = (transaction?: Transaction) => ({ ...useTransaction(transaction) })
const nothing = { state: undefined, error: undefined, result: undefined }

describe('useTransaction', () => {
  test('S1: it follows a transaction from none to completed, and keeps the result', async () => {
    const { todos, accept, Provider } = setup([])
    const hook = await renderHook(useAllOf, Provider)
    const transaction = todos.insert(todo(1), { delayMs: Infinity })

    await hook.rerender(transaction)
    await step(() => transaction.commit())
    await step(() => accept('receipt'))

    expect(hook.renders).toEqual([
      nothing,
      { ...nothing, state: 'pending' },
      { ...nothing, state: 'persisting' },
      { ...nothing, state: 'completed', result: 'receipt' },
    ])
  })

  test('S5: it shows a failure, and lets go of it for the next transaction', async () => {
    const { todos, refuse, Provider } = setup([])
    const error = new Error('no')
    const hook = await renderHook(useAllOf, Provider, todos.insert(todo(1)))

    await step(() => refuse(error))
    expect(hook.current).toEqual({ ...nothing, state: 'failed', error })

    await hook.rerender(undefined)
    expect(hook.current).toEqual(nothing)
  })

  test('R1: a transaction that completed before the mount is shown as completed', async () => {
    const { todos, Provider } = setup([], { mutationFn: { persist: async () => 'receipt' } })
    const transaction = todos.insert(todo(1))
    await transaction.completed

    const hook = await renderHook(useAllOf, Provider, transaction)

    expect(hook.renders).toEqual([{ ...nothing, state: 'completed', result: 'receipt' }])
  })

  test('R2: it does not render for a field that is not read', async () => {
    const { todos, accept, Provider } = setup([])
    const transaction = todos.insert(todo(1))
    const hook = await renderHook(() => useTransaction(transaction).error, Provider)

    await step(accept)

    expect(transaction.state).toBe('completed')
    expect(hook.renders).toHaveLength(1)
  })
})

describe('useTransactions', () => {
  test('S1: it lists open and failed transactions, and drops completed ones', async () => {
    const { todos, accept, refuse, Provider } = setup([])
    const hook = await renderHook(() => useTransactions().map(({ state }) => state), Provider)

    await step(() => [todos.insert(todo(1)), todos.insert(todo(2))])
    expect(hook.current).toEqual(['persisting', 'pending'])
    await step(() => refuse(new Error('no')))
    expect(hook.current).toEqual(['failed', 'persisting'])
    await step(accept)
    expect(hook.current).toEqual(['failed'])
  })

  test('R2: it does not render for a source change', async () => {
    const { todos, source, Provider } = setup([])
    await todos.preload()
    const hook = await renderHook(useTransactions, Provider)

    await step(() => source.load([todo(1)]))

    expect(hook.renders).toEqual([[]])
  })
})

describe('useSyncStatus', () => {
  test('S4: it counts pending and failed transactions, and shows a pause', async () => {
    const { client, todos, refuse, Provider } = setup([])
    const hook = await renderHook(() => ({ ...useSyncStatus() }), Provider)
    expect(hook.current).toEqual(client.transactions.status)

    await step(() => {
      client.transactions.pause()
      todos.insert(todo(1))
    })
    expect(hook.current).toMatchObject({ paused: true, pending: 1, failed: 0 })

    await step(() => client.transactions.resume())
    await step(() => refuse(new Error('no')))
    expect(hook.current).toMatchObject({ paused: false, pending: 0, failed: 1 })
  })

  test('R2: one that reads online renders for the network, and not for writes', async () => {
    const { todos, accept, Provider } = setup([])
    const hook = await renderHook(() => useSyncStatus().online, Provider)

    await step(() => todos.insert(todo(1)))
    await step(accept)
    vi.spyOn(navigator, 'onLine', 'get').mockReturnValue(false)
    await step(() => dispatchEvent(new Event('offline')))

    expect(hook.renders).toEqual([true, false])
  })
})

test('R1: the outbox hooks miss nothing between render and subscribe, and unsubscribe under StrictMode', async () => {
  const { client, todos, Provider } = setup([])
  const transaction = todos.insert(todo(1), { delayMs: Infinity })
  let listeners = 0
  for (const target of [client.transactions, transaction]) {
    const subscribe = target.subscribe.bind(target)
    vi.spyOn(target, 'subscribe').mockImplementation((listener) => {
      const unsubscribe = subscribe(listener)
      listeners++
      return () => (listeners--, unsubscribe())
    })
  }
  function Status() {
    useLayoutEffect(() => void transaction.cancel(), [])
    return [useTransactions().length, useSyncStatus().pending, useTransaction(transaction).state].join()
  }

  const page = await render(
    <StrictMode>
      <Provider>
        <Status />
      </Provider>
    </StrictMode>,
  )
  expect([page.text(), listeners]).toEqual(['0,0,failed', 3])

  await page.unmount()
  expect(listeners).toBe(0)
})
