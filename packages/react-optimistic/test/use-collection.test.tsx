import { memo, StrictMode, Suspense, startTransition, useEffect, useLayoutEffect, useState } from 'react'
import { renderToString } from 'react-dom/server'
import { describe, expect, test, vi } from 'vitest'
import { z } from 'zod'
import { preloadCollection, SanguineError, tempNumber, useCollection } from '../src/index.js'
import type { CollectionConfig, UseCollectionResult } from '../src/index.js'
import { setup, testSource, texts, todo, type Todo } from './fixture.js'
import { render, renderHook, step } from './render.js'

const never = new Promise<never>(() => {})

function Stall(): never {
  throw never
}

function List({ config }: { config: CollectionConfig<Todo> }) {
  return texts(useCollection(config).data)
}

describe('reading', () => {
  test('R1: it is loading from the first render, then shows the rows and follows the source', async () => {
    const { config, source, Provider } = setup()
    const hook = await renderHook(() => {
      const { data, status } = useCollection(config)
      return `${status}: ${texts(data)}`
    }, Provider)

    await step(() => source.load([todo(1, 'a')]))
    await step(() => source.send({ type: 'update', key: 1, value: { text: 'b' } }))

    expect(hook.renders).toEqual(['loading: ', 'ready: a', 'ready: b'])
  })

  test('L1: a failed first fetch is an error, not an empty list that is ready', async () => {
    const { config, source, Provider } = setup()
    const hook = await renderHook(() => ({ ...useCollection(config) }), Provider)
    const error = new Error('down')

    await step(() => source.fail(error))
    expect(hook.current).toMatchObject({ status: 'error', error, data: [] })

    await step(() => source.load([todo(1)]))
    expect(hook.current).toMatchObject({ status: 'ready', error: undefined, data: [todo(1)] })
  })

  test('R1: a preloaded collection is there in the first render, and there is no second', async () => {
    const { client, config, source, Provider } = setup([todo(1)])
    await preloadCollection(config, client)

    const hook = await renderHook(() => {
      const { state, status } = useCollection(config)
      return { state, status }
    }, Provider)

    expect(hook.renders).toEqual([{ state: new Map([[1, todo(1)]]), status: 'ready' }])
    expect(source.starts).toBe(1)
  })

  test('R1: a new id switches collections, with no render of the old rows under it', async () => {
    const { Provider } = setup()
    const sources = { a: testSource([todo(1, 'in a')]), b: testSource([todo(1, 'in b')]) }
    const hook = await renderHook(
      (id: 'a' | 'b') => `${id}: ${texts(useCollection<Todo>({ id, sync: sources[id], gcTime: 0 }).data)}`,
      Provider,
      'a',
    )

    await hook.rerender('b')
    await step()

    expect(hook.renders).toEqual(['a: ', 'a: in a', 'b: ', 'b: in b'])
    expect([sources.a.stops, sources.b.stops]).toEqual([1, 0])
  })

  test('R1: null turns it off, and back on', async () => {
    const { config, source, Provider } = setup([todo(1)])
    const hook = await renderHook(
      (on: boolean) => ({ ...useCollection(on ? config : null) }),
      Provider,
      false,
    )

    expect(hook.current).toMatchObject({ data: [], state: new Map(), status: 'idle', collection: undefined })
    expect(() => hook.current.insert(todo(2))).toThrow(SanguineError)
    expect(() => hook.current.delete(1)).toThrow(/was given null/)
    expect(source.starts).toBe(0)

    await hook.rerender(true)
    expect(hook.current).toMatchObject({ data: [todo(1)], status: 'ready' })

    await hook.rerender(false)
    expect(hook.current).toMatchObject({ data: [], status: 'idle' })
  })

  test('R1: a config with no id is refused, with the way out', () => {
    const { Provider } = setup()
    const page = (
      <Provider>
        <List config={{} as CollectionConfig<Todo>} />
      </Provider>
    )

    expect(() => renderToString(page)).toThrow(/needs an id/)
  })

  test('V5: the rows that a render has read stay as they were', async () => {
    const { todos, Provider } = setup([todo(1)])
    await todos.preload()
    const hook = await renderHook(() => useCollection(todos), Provider)
    const before = hook.current
    expect(before.data).toHaveLength(1)

    await step(() => todos.insert(todo(2)))

    expect([before.data.length, hook.current.data.length]).toEqual([1, 2])
  })
})

describe('writing', () => {
  test('V3: a write shows before the answer, and a refusal takes it back', async () => {
    const { config, refuse, Provider } = setup([todo(1, 'a')])
    const hook = await renderHook(() => ({ ...useCollection(config) }), Provider)

    await step(() => hook.current.update(1, (draft) => (draft.text = 'b')))
    expect(texts(hook.current.data)).toBe('b')

    await step(() => refuse(new Error('no')))
    expect(texts(hook.current.data)).toBe('a')
  })

  test('K1: every form of insert, update and delete works on rows with no id', async () => {
    const { Provider } = setup()
    const schema = z.object({ text: z.string(), done: z.boolean().default(false) })
    const hook = await renderHook(
      () => ({
        ...useCollection({
          id: 'notes',
          schema,
          sync: { sync: ({ begin, commit }) => (begin(), commit()) },
          mutationFn: { persist: () => never },
        }),
      }),
      Provider,
    )
    const { insert, update, delete: remove } = hook.current

    await step(() => {
      insert({ text: 'a' })
      insert([{ text: 'b' }, { text: 'c' }])
      insert({ text: 'd' }, { key: 'task' })
      insert({ text: 'e' })
    })
    const [a, b, c, d] = hook.current.data
    await step(() => {
      update(a!, (draft) => (draft.done = true))
      update([b!, c!], (drafts) => drafts.forEach((draft) => (draft.done = true)))
      update(d!, { metadata: { reason: 'typo' } }, (draft) => (draft.text = 'D'))
    })
    expect(hook.current.data.map((row) => row.done)).toEqual([true, true, true, false, false])
    expect(hook.current.state.get('task')).toEqual({ text: 'D', done: false })

    await step(() => {
      remove(a!)
      remove([b!, c!])
      remove(d!, { metadata: { reason: 'done' } })
    })
    expect(hook.current.data).toEqual([{ text: 'e', done: false }])
  })

  test('K2: a row keyed by stableKey is one element before and after the server gives it its id', async () => {
    const { todos, source, accept, Provider } = setup([])
    function Rows() {
      const { data, collection } = useCollection(todos)
      return data.map((row) => <p key={collection.stableKey(row)}>{row.id}</p>)
    }
    const { container, text } = await render(
      <Provider>
        <Rows />
      </Provider>,
    )
    await step(() => todos.insert(todo(tempNumber(), 'new')))
    const element = container.firstChild

    await step(() => source.load([todo(7, 'new')]))
    expect(container.children).toHaveLength(1)
    await step(() => accept({ confirmed: [todo(7, 'new')] }))

    expect(text()).toBe('7')
    expect(container.firstChild).toBe(element)
  })
})

describe('an inline config', () => {
  test('R1: functions and rows keep their identity, and the sync starts once', async () => {
    const { config, source, Provider } = setup([todo(1)])
    const hook = await renderHook(() => ({ ...useCollection({ ...config, sync: { ...source } }) }), Provider)
    const before = hook.current

    await hook.rerender()
    expect(hook.current.data).toBe(before.data)
    expect(hook.current.state).toBe(before.state)

    await step(() => before.insert(todo(2)))
    for (const name of ['insert', 'update', 'delete', 'collection'] as const) {
      expect(hook.current[name]).toBe(before[name])
    }
    expect(source.starts).toBe(1)
  })

  test('L3: the handler of the latest render is called', async () => {
    const { config, Provider } = setup([])
    const sentWith: string[] = []
    const hook = await renderHook(
      (token: string) =>
        useCollection({ ...config, mutationFn: { persist: async () => sentWith.push(token) } }),
      Provider,
      'old',
    )

    await hook.rerender('new')
    await step(() => hook.current.insert(todo(1)))

    expect(sentWith).toEqual(['new'])
  })

  test('R1: the handler of an update that React never commits is not called', async () => {
    const { config, todos, Provider } = setup([])
    const sentWith: string[] = []
    let setToken: (token: string) => void
    function Form() {
      const [token, set] = useState('shown')
      setToken = set
      useCollection({ ...config, mutationFn: { persist: async () => sentWith.push(token) } })
      return token === 'shown' ? token : <Stall />
    }
    await render(
      <Provider>
        <Suspense>
          <Form />
        </Suspense>
      </Provider>,
    )

    await step(() => startTransition(() => setToken('never shown')))
    await step(() => todos.insert(todo(1)))

    expect(sentWith).toEqual(['shown'])
  })
})

describe('subscribing', () => {
  test.each([
    ['effect', useEffect],
    ['layout effect', useLayoutEffect],
  ])("R1: a parent shows the row that its child's mount %s inserts", async (_, useMountEffect) => {
    const { config, todos, Provider } = setup([])
    await todos.preload()
    function Child() {
      const { insert } = useCollection(config)
      useMountEffect(() => void insert(todo(1, 'from the child')), [insert])
      return null
    }
    function ByData() {
      return (
        <>
          {texts(useCollection(config).data)}
          <Child />
        </>
      )
    }
    function BySize() {
      return `${useCollection(config).collection.size} row: `
    }

    const { text } = await render(
      <Provider>
        <BySize />
        <ByData />
      </Provider>,
    )

    expect(text()).toBe('1 row: from the child')
  })

  test('R1: what is read through the collection is not missed between render and subscribe', async () => {
    const { todos, Provider } = setup([])
    await todos.preload()
    function Size() {
      useLayoutEffect(() => void todos.insert(todo(1), { delayMs: Infinity }), [])
      return useCollection(todos).collection.size
    }

    const { text } = await render(
      <Provider>
        <Size />
      </Provider>,
    )

    expect(text()).toBe('1')
  })

  test('R1: StrictMode starts one sync, sends a write once, and leaves nothing subscribed', async () => {
    const persist = vi.fn(async () => {})
    const { config, source, Provider } = setup([todo(1, 'a')], { gcTime: 0, mutationFn: { persist } })
    function Adder() {
      const { insert } = useCollection({ ...config })
      return <button onClick={() => insert(todo(2, 'b'))} />
    }
    const page = await render(
      <StrictMode>
        <Provider>
          <List config={config} />
          <Adder />
        </Provider>
      </StrictMode>,
    )

    await step(() => page.container.querySelector('button')!.click())
    await step(() => source.load([todo(2, 'b')]))
    expect(page.text()).toBe('a,b')
    expect(persist).toHaveBeenCalledOnce()
    expect([source.starts, source.stops]).toEqual([1, 0])

    await page.unmount()
    await vi.waitFor(() => expect(source.stops).toBe(1))
  })

  test('R1: a render that is thrown away starts nothing and subscribes to nothing', async () => {
    const { config, todos, source, Provider } = setup([todo(1)])
    const subscribe = vi.spyOn(todos, 'subscribe')

    const { text } = await render(
      <Provider>
        <Suspense fallback="waiting">
          <List config={config} />
          <Stall />
        </Suspense>
      </Provider>,
    )

    expect(text()).toBe('waiting')
    expect(subscribe).not.toHaveBeenCalled()
    expect(source.starts).toBe(0)
  })

  test('R1: components never commit different rows, though the source changes in mid-transition', async () => {
    const { config, todos, source, Provider } = setup([todo(1, 'old')])
    await todos.preload()
    const committed: string[] = []
    let changed = false
    let show: (shown: boolean) => void
    function Interruption() {
      if (!changed) source.load([todo(1, 'new')])
      changed = true
      return '|'
    }
    function App() {
      const [shown, setShown] = useState(false)
      show = setShown
      useLayoutEffect(() => void (shown && committed.push(page.text())))
      return (
        shown && (
          <>
            <List config={config} />
            <Interruption />
            <List config={config} />
          </>
        )
      )
    }
    const page = await render(
      <Provider>
        <App />
      </Provider>,
    )

    await step(() => startTransition(() => show(true)))

    expect(committed).toEqual(['new|new'])
  })

  test('L2: mounting again after the rows were freed loads them again', async () => {
    const { config, source, Provider } = setup([todo(1, 'a')], { gcTime: 0 })
    const list = (
      <Provider>
        <List config={config} />
      </Provider>
    )
    const page = await render(list)
    await page.rerender(null)
    await vi.waitFor(() => expect(source.stops).toBe(1))

    await page.rerender(list)

    expect([page.text(), source.starts]).toEqual(['a', 2])
  })
})

describe('rendering only for what is read', () => {
  test.each(['insert', 'status', 'error'] as const)(
    'R2: one that reads %s ignores row changes',
    async (field) => {
      const { todos, source, accept, Provider } = setup([todo(1)])
      await todos.preload()
      const hook = await renderHook(() => useCollection(todos)[field], Provider)

      await step(() => todos.insert(todo(2)))
      await step(accept)
      await step(() => source.send({ type: 'delete', key: 1 }))

      expect(hook.renders).toHaveLength(1)
    },
  )

  test('R2: one that reads data renders once for a write, and not for its answer, its echo or a status', async () => {
    const { todos, source, accept, Provider } = setup([todo(1, 'a')])
    await todos.preload()
    const hook = await renderHook(() => texts(useCollection(todos).data), Provider)

    await step(() => todos.update(1, (draft) => (draft.text = 'b')))
    await step(accept)
    await step(() => source.load([todo(1, 'b')]))
    await step(() => source.fail(new Error('down')))

    expect(hook.renders).toEqual(['a', 'b'])
  })

  test('R2: one that takes the collection follows the status of its rows', async () => {
    const { todos, accept, Provider } = setup([todo(1)])
    const hook = await renderHook(() => useCollection(todos).collection.statusOf(1), Provider)

    await step(() => todos.update(1, (draft) => (draft.text = 'b')))
    expect(hook.current).toBe('pending')
    await step(accept)
    expect(hook.current).toBe('synced')
  })

  test('R2: data and state are not built for a component that does not read them', async () => {
    const { todos, Provider } = setup([todo(1)])
    const data = vi.spyOn(todos, 'data', 'get')
    const state = vi.spyOn(todos, 'state', 'get')
    const hook = await renderHook(() => useCollection(todos).status, Provider)

    await step(() => todos.insert(todo(2)))

    expect(hook.current).toBe('ready')
    expect(data).not.toHaveBeenCalled()
    expect(state).not.toHaveBeenCalled()
  })

  test('R2: 200 writes in one tick cost one render, and build data twice at most', async () => {
    const { todos, Provider } = setup([])
    await todos.preload()
    const hook = await renderHook(() => useCollection(todos).data.length, Provider)
    const data = vi.spyOn(todos, 'data', 'get')

    await step(() => {
      for (let id = 0; id < 200; id++) todos.insert(todo(id))
    })

    expect(hook.renders).toEqual([0, 200])
    expect(new Set(data.mock.results.map(({ value }) => value)).size).toBeLessThanOrEqual(2)
  })

  test('R2: a field that is first read in a later render is current, and followed from then on', async () => {
    const { todos, Provider } = setup([todo(1, 'a')])
    const hook = await renderHook(
      (open: boolean) => {
        const result = useCollection(todos)
        return open ? texts(result.data) : 'closed'
      },
      Provider,
      false,
    )

    await step(() => todos.insert(todo(2, 'b')))
    await hook.rerender(true)
    await step(() => todos.insert(todo(3, 'c')))

    expect(hook.renders).toEqual(['closed', 'a,b', 'a,b,c'])
  })

  test('R2: a field that only a memoized child reads is followed too', async () => {
    const { todos, Provider } = setup([todo(1, 'a')])
    const Child = memo(({ result }: { result: UseCollectionResult<Todo> }) => texts(result.data))
    const Parent = () => <Child result={useCollection(todos)} />
    const { text } = await render(
      <Provider>
        <Parent />
      </Provider>,
    )

    await step(() => todos.insert(todo(2, 'b')))
    await step(() => todos.insert(todo(3, 'c')))

    expect(text()).toBe('a,b,c')
  })
})
