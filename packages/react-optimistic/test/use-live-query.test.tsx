import { memo, StrictMode, Suspense, useEffect } from 'react'
import { renderToString } from 'react-dom/server'
import { expect, test } from 'vitest'
import { createCollection, query, tempNumber, useCollection, useLiveQuery } from '../src/index.js'
import { setup, texts, todo, type Todo } from './fixture.js'
import { render, renderHook, step } from './render.js'

test('R1: it shows loading, then the rows, follows writes and its deps, and is off with null', async () => {
  const { todos, source } = setup()
  function List({ limit }: { limit: number }) {
    const { data, status } = useLiveQuery(
      () => (limit ? query(todos).orderBy('id', 'desc').limit(limit) : null),
      [limit],
    )
    return `${status}: ${texts(data)}`
  }
  const { text, rerender } = await render(<List limit={0} />)
  expect([text(), source.starts]).toEqual(['idle: ', 0])

  await rerender(<List limit={1} />)
  expect(text()).toBe('loading: ')
  await step(() => source.load([todo(1, 'a'), todo(2, 'b')]))
  expect(text()).toBe('ready: b')
  await step(() => todos.insert(todo(3, 'c')))
  expect(text()).toBe('ready: c')
  await rerender(<List limit={2} />)
  expect([text(), source.starts]).toEqual(['ready: c,b', 1])
})

test('R1: mounting computes the query once, and renders once', async () => {
  const { todos, Provider } = setup([todo(1), todo(2)])
  await todos.preload()
  let calls = 0
  const copies = query(todos).select((row) => (calls++, { ...row }))
  const hook = await renderHook(() => ({ ...useLiveQuery(() => copies, []) }), Provider)
  expect([calls, hook.renders.length]).toEqual([2, 1])

  await hook.rerender()
  expect(hook.current.data).toBe(hook.renders[0]!.data)
  expect(hook.current.stableKey).toBe(hook.renders[0]!.stableKey)
})

test("R1: a child's mount effect writes before the subscription, and the parent shows it", async () => {
  const { todos } = setup([])
  function Child() {
    useEffect(() => void todos.insert(todo(1, 'early')), [])
    return null
  }
  function Parent() {
    const { data } = useLiveQuery(() => query(todos), [])
    return (
      <>
        {texts(data)}
        <Child />
      </>
    )
  }

  expect((await render(<Parent />)).text()).toBe('early')
})

test('R1: under StrictMode the sync starts once, and after the unmount nothing runs', async () => {
  const { todos, source } = setup([todo(1, 'a')], { gcTime: 1 })
  const List = () => texts(useLiveQuery(() => query(todos), []).data)
  const { text, unmount } = await render(
    <StrictMode>
      <List />
    </StrictMode>,
  )
  await step(() => source.load([todo(2, 'b')]))
  expect([text(), source.starts, source.stops]).toEqual(['a,b', 1, 0])

  await unmount()
  await expect.poll(() => source.stops).toBe(1)
})

test('R1: a discarded render starts no sync, and costs later writes nothing', async () => {
  const { todos, source } = setup([])
  todos.receive([{ type: 'insert', value: todo(1) }])
  const seen = new Set<number>()
  const never = new Promise(() => {})
  function Suspended(): null {
    if (useLiveQuery(() => query(todos).where((row) => seen.add(row.id)), []).data.length) throw never
    return null
  }
  const { text } = await render(
    <Suspense fallback="waiting">
      <Suspended />
    </Suspense>,
  )
  await step(() => todos.receive([{ type: 'insert', value: todo(2) }]))

  expect([text(), source.starts, [...seen]]).toEqual(['waiting', 0, [1]])
})

test('R2: a component renders only for the fields and the rows that it uses', async () => {
  const { todos, source } = setup([todo(1), todo(2), todo(3)])
  const shared = query(todos)
    .limit(2)
    .select((row) => ({ ...row }))
    .live()
  const renders: unknown[] = []
  const Item = memo(({ row }: { row: Todo }) => (renders.push(row.id), row.text))
  function List() {
    const { data, stableKey } = useLiveQuery(() => shared, [])
    renders.push('list')
    return data.map((row) => <Item key={stableKey(row)} row={row} />)
  }
  const Status = () => (renders.push('status'), useLiveQuery(() => shared, []).status)
  await render(
    <>
      <List />
      <Status />
    </>,
  )
  renders.length = 0

  await step(() => source.load([todo(3, 'outside')]))
  expect(renders).toEqual([])
  await step(() => source.load([todo(2, 'inside')]))
  expect(renders).toEqual(['list', 2])
})

test('K2: a row keeps its element when its temp id becomes real', async () => {
  const { todos, accept } = setup([])
  function List() {
    const { data, stableKey } = useLiveQuery(() => query(todos).select(({ id }) => ({ label: `#${id}` })), [])
    return data.map((row) => <p key={stableKey(row)}>{row.label}</p>)
  }
  const { container, text } = await render(<List />)
  await step(() => todos.insert(todo(tempNumber())))
  const element = container.firstChild

  await expect.poll(() => todos.client.transactions.list()[0]?.state).toBe('persisting')
  await step(() => accept({ confirmed: [todo(7)] }))
  expect(text()).toBe('#7')
  expect(container.firstChild).toBe(element)
})

test('Q5: what a function of the query throws is its error, and the component lives on', async () => {
  const { todos, source } = setup([todo(1, '{')])
  function Parsed() {
    const { data, status, error } = useLiveQuery(() => query(todos).select((row) => JSON.parse(row.text)), [])
    return `${status} ${(error as Error | undefined)?.name ?? data}`
  }
  const { text } = await render(<Parsed />)
  expect(text()).toBe('error SyntaxError')

  await step(() => source.load([todo(1, '5')]))
  expect(text()).toBe('ready 5')
})

test("R3: a server render starts no sync, and shows a provider's rows but never the default client's", () => {
  const { todos, source, config, Provider } = setup([])
  const shared = createCollection<Todo>({ id: 'shared' })
  todos.receive([{ type: 'insert', value: todo(1, 'mine') }])
  shared.insert(todo(1, 'secret'))
  function Page() {
    const { collection } = useCollection(config)
    const own = useLiveQuery(() => query(collection), [collection])
    const other = useLiveQuery(() => query(shared), [])
    return `${texts(own.data)}|${texts(other.data)}|${other.status}`
  }

  expect(
    renderToString(
      <Provider>
        <Page />
      </Provider>,
    ),
  ).toBe('mine||loading')
  expect(source.starts).toBe(0)
})

test('a wrong call says what the hook needs', () => {
  const { todos } = setup([])
  const calling = (...args: unknown[]) => {
    const Wrong = () => (useLiveQuery as any)(...args).status
    return () => renderToString(<Wrong />)
  }

  expect(calling(() => query(todos))).toThrow('an array of its dependencies')
  expect(calling(() => query(todos).run(), [])).toThrow('must return a query, a live query or null')
})
