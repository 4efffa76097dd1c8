import { StrictMode, useEffect } from 'react'
import { expect, test, vi } from 'vitest'
import { tempNumber, useRow } from '../src/index.js'
import { setup, todo } from './fixture.js'
import { render, renderHook, step } from './render.js'

test('R2: one edit in a list of 1,000 rows renders one, once', async () => {
  const rows = Array.from({ length: 1000 }, (_, id) => todo(id))
  const { config, todos, source, accept, Provider } = setup(rows)
  const rendered: number[] = []
  function Row({ id }: { id: number }) {
    rendered.push(id)
    return <p>{useRow(config, id).row?.text}</p>
  }
  const { container } = await render(
    <Provider>
      {rows.map(({ id }) => (
        <Row key={id} id={id} />
      ))}
    </Provider>,
  )
  rendered.length = 0
  const get = vi.spyOn(todos, 'get')

  await step(() => todos.update(500, (draft) => (draft.text = 'edited')))
  await step(accept)
  await step(() => source.load([todo(500, 'edited')]))

  expect(rendered).toEqual([500])
  expect(container.children[500]!.textContent).toBe('edited')
  // The other 999 are not even asked.
  expect(new Set(get.mock.calls.flat())).toEqual(new Set([500]))
})

test('R1: it starts the sync, and follows its row from absent to present to deleted', async () => {
  const { config, source, Provider } = setup()
  const hook = await renderHook(() => useRow(config, 1).row?.text, Provider)

  await step(() => source.load([todo(1, 'a'), todo(2)]))
  await step(() => source.send({ type: 'delete', key: 2 }))
  await step(() => source.send({ type: 'delete', key: 1 }))

  expect(hook.renders).toEqual([undefined, 'a', undefined])
})

test('S5: it shows a pending write, its failure, and the dismissal', async () => {
  const { todos, refuse, Provider } = setup([todo(1, 'a')])
  await todos.preload()
  const hook = await renderHook(() => ({ ...useRow(todos, 1) }), Provider)
  const error = new Error('no')

  const transaction = await step(() => todos.update(1, (draft) => (draft.text = 'b')))
  await step(() => refuse(error))
  await step(() => transaction.dismiss())

  expect(hook.renders).toEqual([
    { row: todo(1, 'a'), status: 'synced', error: undefined },
    { row: todo(1, 'b'), status: 'pending', error: undefined },
    { row: todo(1, 'a'), status: 'failed', error },
    { row: todo(1, 'a'), status: 'synced', error: undefined },
  ])
})

test('S5: when the newer of two failures is dismissed, the error is the older one', async () => {
  const { todos, refuse, Provider } = setup([todo(1)])
  const hook = await renderHook(() => useRow(todos, 1).error, Provider)
  const [older, newer] = [new Error('older'), new Error('newer')]
  await step(() => todos.update(1, (draft) => (draft.text = 'b')))
  await step(() => refuse(older))
  const second = await step(() => todos.update(1, (draft) => (draft.text = 'c')))
  await step(() => refuse(newer))
  expect(hook.current).toBe(newer)

  await step(() => second.dismiss())

  expect(hook.current).toBe(older)
})

test('K2: a temp key follows its row to the real key, and goes on following it', async () => {
  const { todos, source, accept, Provider } = setup([])
  const id = tempNumber()
  todos.insert(todo(id, 'a'))
  const hook = await renderHook(() => useRow(todos, id).row, Provider)

  await step(() => accept({ confirmed: [todo(7, 'a')] }))
  await step(() => source.load([todo(7, 'a')]))
  await step(() => source.load([todo(7, 'b')]))

  expect(hook.renders).toEqual([todo(id, 'a'), todo(7, 'a'), todo(7, 'b')])
})

test('R1: a new key shows its row in the same render, and lets go of the old one', async () => {
  const { todos, source, Provider } = setup([todo(0, 'zero'), todo(1, 'one')])
  await todos.preload()
  const hook = await renderHook((id: number) => useRow(todos, id).row?.text, Provider, 1)

  await hook.rerender(0)
  await step(() => source.load([todo(1, 'changed')]))

  expect(hook.renders).toEqual(['one', 'zero'])
})

test('R1: without a collection or a key it is off', async () => {
  const { config, source, Provider } = setup([todo(1)])

  const hook = await renderHook(
    () => [useRow(null, 1), useRow(config, null), useRow(config, undefined)],
    Provider,
  )

  expect(hook.current).toEqual(Array(3).fill({ row: undefined, status: 'synced', error: undefined }))
  expect(source.starts).toBe(0)
})

test("R1: it shows what a child's mount effect wrote, and leaves nothing subscribed under StrictMode", async () => {
  const { todos, source, Provider } = setup([], { gcTime: 0 })
  function Child() {
    useEffect(() => todos.receive([{ type: 'insert', value: todo(1, 'from the child') }]), [])
    return null
  }
  const Parent = () => (
    <>
      {useRow(todos, 1).row?.text}
      <Child />
    </>
  )
  const page = await render(
    <StrictMode>
      <Provider>
        <Parent />
      </Provider>
    </StrictMode>,
  )
  expect(page.text()).toBe('from the child')

  await page.unmount()

  await vi.waitFor(() => expect([source.starts, source.stops]).toEqual([1, 1]))
})
