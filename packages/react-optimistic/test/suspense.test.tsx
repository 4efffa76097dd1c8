import { act, Component, startTransition, StrictMode, Suspense, useState, type ReactNode } from 'react'
import { createRoot } from 'react-dom/client'
import { describe, expect, onTestFinished, test, vi } from 'vitest'
import { configureDefaultClient, getDefaultClient, MemoryStore, query } from '../src/index.js'
import {
  useClient,
  useSuspenseCollection,
  useSuspenseLiveQuery,
  type CollectionConfig,
} from '../src/index.js'
import { setup, testSource, texts, todo, type Todo } from './fixture.js'
import { render, step } from './render.js'

type Config = CollectionConfig<Todo>

class Boundary extends Component<{ children: ReactNode; onReset?(): void }, { error?: Error }> {
  override state: { error?: Error } = {}
  static getDerivedStateFromError = (error: Error) => ({ error })
  reset = () => {
    this.props.onReset?.()
    this.setState({ error: undefined })
  }
  override render() {
    const { error } = this.state
    if (error) return <button onClick={this.reset}>{error.message}</button>
    return <Suspense fallback="waiting">{this.props.children}</Suspense>
  }
}

/** React logs an error that a boundary has caught. Any other warning still fails the test. */
function allowCaught(pattern: RegExp) {
  const mute = (event: Event) => event.preventDefault()
  addEventListener('error', mute)
  onTestFinished(() => removeEventListener('error', mute))
  const { mock } = vi.mocked(console.error).mockImplementation((...parts) => {
    const text = parts.map(String).join()
    if (pattern.test(text) || text.includes('The above error occurred')) mock.calls.pop()
  })
}

/** What a user sees: React keeps suspended content in the document, hidden. */
function visible(container: Element) {
  const shown = [...container.childNodes].filter((node) => (node as HTMLElement).style?.display !== 'none')
  return shown.map(({ textContent }) => textContent).join('')
}

const press = (container: Element) => container.querySelector('button')!.click()

const HOOKS = {
  useSuspenseCollection: (config: Config | null) => useSuspenseCollection(config),
  useSuspenseLiveQuery(config: Config | null) {
    const client = useClient()
    return useSuspenseLiveQuery(() => config && query(client.collection(config)).orderBy('id'), [config?.id])
  },
}

describe.each(Object.entries(HOOKS))('%s', (_, useRows) => {
  function Rows({ config }: { config: Config | null }) {
    const { status, data } = useRows(config)
    return <p>{`${status} [${texts(data)}]`}</p>
  }

  async function show(
    app: ReturnType<typeof setup>,
    children = <Rows config={app.config} />,
    onReset?: () => void,
  ) {
    const view = await render(
      <StrictMode>
        <app.Provider>
          <Boundary onReset={onReset}>{children}</Boundary>
        </app.Provider>
      </StrictMode>,
    )
    return { ...view, text: () => visible(view.container), reset: () => step(() => press(view.container)) }
  }

  test('it suspends for one load, however many components wait, and then follows the rows', async () => {
    const app = setup()
    const { text } = await show(
      app,
      <>
        {[1, 2].map((key) => (
          <Rows key={key} config={{ ...app.config }} />
        ))}
      </>,
    )
    expect(text()).toBe('waiting')

    await step(() => app.source.load([todo(1, 'a')]))
    expect(text()).toBe('ready [a]ready [a]')
    await step(() => app.todos.insert(todo(2, 'b')))

    expect([text(), app.source.starts]).toEqual(['ready [a,b]ready [a,b]', 1])
  })

  test('it does not suspend for rows that are there, for local state, or for null', async () => {
    const app = setup([todo(1, 'a')])
    await app.todos.preload()
    const configs = [app.config, { id: 'local' }, null]
    const Fallback = vi.fn(() => null)

    const { text } = await show(
      app,
      <Suspense fallback={<Fallback />}>
        {configs.map((each, key) => (
          <Rows key={key} config={each} />
        ))}
      </Suspense>,
    )

    expect([text(), Fallback.mock.calls]).toEqual(['ready [a]ready []idle []', []])
  })

  test('a pending insert is no reason to show a collection that has not loaded', async () => {
    const app = setup()
    app.todos.insert(todo(2, 'b'))
    const { text } = await show(app)
    expect(text()).toBe('waiting')

    await step(() => app.source.load([]))

    expect(text()).toBe('ready [b]')
  })

  test('a failed load reaches the boundary, and each reset tries once more', async () => {
    allowCaught(/Down/)
    const app = setup()
    const { text, reset } = await show(app)

    for (const attempt of [1, 2]) {
      await step(() => app.source.fail(new Error(`Down ${attempt}`)))
      expect([text(), app.source.starts]).toEqual([`Down ${attempt}`, attempt])
      await reset()
      expect([text(), app.source.starts]).toEqual(['waiting', attempt + 1])
    }
    await step(() => app.source.load([todo(1, 'a')]))

    expect(text()).toBe('ready [a]')
  })

  test("a reset joins the app's own second try", async () => {
    allowCaught(/Down/)
    const app = setup()
    const { text, reset } = await show(app, undefined, () => void app.todos.preload())
    await step(() => app.source.fail(new Error('Down')))

    await reset()
    await step(() => app.source.load([]))

    expect([text(), app.source.starts]).toEqual(['ready []', 2])
  })

  test('an adapter that throws as it starts is started once', async () => {
    allowCaught(/Down/)
    const sync = vi.fn(() => {
      throw new Error('Down')
    })
    const { text } = await show(setup(undefined, { sync: { sync } }))

    expect([text(), sync.mock.calls.length]).toEqual(['Down', 1])
  })

  test('on the real scheduler, a slow tree does not turn one failure into more loads, and a reset works', async () => {
    allowCaught(/Down/)
    vi.stubGlobal('IS_REACT_ACT_ENVIRONMENT', false)
    const app = setup()
    function Slow() {
      for (const end = performance.now() + 6; performance.now() < end;);
      return null
    }
    const container = document.createElement('div')
    const root = createRoot(container)
    onTestFinished(() => {
      root.unmount()
      vi.unstubAllGlobals()
    })
    const until = (text: string) => expect.poll(() => visible(container), { interval: 20 }).toBe(text)
    // The boundary has no Suspense of its own to stop at, so the retry renders the slow siblings too.
    class Bare extends Boundary {
      override render() {
        return this.state.error ? super.render() : <>{this.props.children}</>
      }
    }
    root.render(
      <app.Provider>
        <Suspense fallback="waiting">
          <Bare>
            <Rows config={app.config} />
          </Bare>
          {[1, 2, 3, 4, 5].map((key) => (
            <Slow key={key} />
          ))}
        </Suspense>
      </app.Provider>,
    )
    await until('waiting')

    app.source.fail(new Error('Down'))
    await until('Down')
    expect(app.source.starts).toBe(1)

    // A person presses until something happens.
    await expect.poll(() => (container.querySelector('button')?.click(), app.source.starts)).toBe(2)
    app.source.load([])
    await until('ready []')
  }, 30_000)

  test('a failure after the load, and the retry, leave the rows up, in a new component too', async () => {
    const app = setup()
    const { text } = await show(app)
    await step(() => app.source.load([todo(1, 'a')]))

    await step(() => app.source.fail(new Error('Offline')))
    const later = await show(app)
    expect([text(), later.text()]).toEqual(['error [a]', 'error [a]'])
    await step(() => void app.todos.preload().catch(() => {}))

    expect(text()).toBe('loading [a]')
  })

  test('in a transition the old rows stay up, and stay live, until the new ones have loaded', async () => {
    const app = setup([todo(1, 'a')])
    const next = { id: 'next', sync: testSource() }
    function Switch() {
      const [config, setConfig] = useState<Config>(app.config)
      return (
        <>
          <button onClick={() => startTransition(() => setConfig(next))} />
          <Rows config={config} />
        </>
      )
    }
    const { text, container } = await show(app, <Switch />)

    await step(() => press(container))
    await step(() => app.source.load([todo(2, 'b')]))
    expect(text()).toBe('ready [a,b]')
    await step(() => next.sync.load([todo(3, 'c')]))

    expect([text(), next.sync.starts]).toEqual(['ready [c]', 1])
  })

  test('L2: with gcTime 0, loads in turn happen once each, and end with the component', async () => {
    const app = setup(undefined, { gcTime: 0 })
    const second = { id: 'second', sync: testSource(), gcTime: 0 }
    const Both = () => <p>{texts([...useRows(app.config).data, ...useRows(second).data])}</p>
    const { text, unmount } = await show(app, <Both />)

    await step(() => app.source.load([todo(1, 'a')]))
    await step()
    await step(() => second.sync.load([todo(2, 'b')]))
    expect([text(), app.source.starts, second.sync.starts]).toEqual(['a,b', 1, 1])

    await unmount()
    await expect.poll(() => [app.source.stops, second.sync.stops], { timeout: 1000 }).toEqual([1, 1])
  })

  test.each(['loads', 'fails'])(
    'R1: a render that was discarded before its source %s leaves nothing',
    async (end) => {
      const app = setup(undefined, { gcTime: 0 })
      await (await show(app)).unmount()
      vi.useFakeTimers({ toFake: ['setTimeout', 'clearTimeout'] })
      try {
        await act(async () =>
          end === 'loads' ? app.source.load([todo(1)]) : app.source.fail(new Error('Down')),
        )
        await vi.advanceTimersByTimeAsync(6000)
        expect([app.source.stops, vi.getTimerCount()]).toEqual([1, 0])
      } finally {
        vi.useRealTimers()
      }

      expect([(await show(app)).text(), app.source.starts]).toEqual(['waiting', 2])
      await step(() => app.source.load([]))
    },
  )

  test('under another user it suspends again, and a change of user during the load is no failure', async () => {
    const config = { id: crypto.randomUUID(), sync: testSource() }
    const signIn = (name: string) => step(() => configureDefaultClient({ name, store: new MemoryStore() }))
    await signIn('ann')
    onTestFinished(() => getDefaultClient().dispose())
    const { container } = await render(
      <Boundary>
        <Rows config={config} />
      </Boundary>,
    )

    await signIn('bob')
    await step(() => config.sync.load([todo(1, 'Bob')]))
    expect(visible(container)).toBe('ready [Bob]')
    await signIn('cat')
    expect(visible(container)).toBe('waiting')
    await step(() => config.sync.load([todo(1, 'Cat')]))

    expect(visible(container)).toBe('ready [Cat]')
  })

  test('a stopped client gives an error, not an endless wait', async () => {
    allowCaught(/disposed/)
    const app = setup()
    await app.client.dispose()

    expect((await show(app)).text()).toMatch(/was disposed or cleared/)
  })
})

describe('a query over two collections', () => {
  async function open(project = (row: Todo & { other?: Todo }) => `${row.text}+${row.other?.text}`) {
    const app = setup()
    const source = testSource()
    const others = app.client.collection<Todo>({ id: 'others', sync: source })
    const joined = () => query(app.todos).withOne('other', others, 'id').select(project)
    const Joined = () => <p>{useSuspenseLiveQuery(joined, []).data.join()}</p>
    const { container } = await render(
      <Boundary>
        <Joined />
      </Boundary>,
    )
    return { sources: [app.source, source] as const, container, text: () => visible(container) }
  }

  test('Q5: they load side by side, and it waits for both', async () => {
    const { sources, text } = await open()
    expect(sources.map(({ starts }) => starts)).toEqual([1, 1])

    await step(() => sources[0].load([todo(1, 'a')]))
    expect(text()).toBe('waiting')
    await step(() => sources[1].load([todo(1, 'b')]))

    expect(text()).toBe('a+b')
  })

  test('Q5: one failure does not wait for the other load, and a reset restarts only the one', async () => {
    allowCaught(/Down/)
    const { sources, text, container } = await open()

    await step(() => sources[1].fail(new Error('Down')))
    expect(text()).toBe('Down')
    await step(() => press(container))

    expect([text(), ...sources.map(({ starts }) => starts)]).toEqual(['waiting', 1, 2])
    await step(() => sources.forEach((source) => source.load([todo(1, 'a')])))
    expect(text()).toBe('a+a')
  })

  test('Q5: what a function of the query throws reaches the boundary, also after the load', async () => {
    allowCaught(/Bad row/)
    const { sources, text, container } = await open((row) => {
      if (row.text === 'bad') throw new Error('Bad row')
      return row.text
    })
    await step(() => sources.forEach((source) => source.load([todo(1, 'a')])))
    expect(text()).toBe('a')

    await step(() => sources[0].load([todo(1, 'bad')]))
    expect(text()).toBe('Bad row')
    await step(() => sources[0].load([todo(1, 'good')]))
    await step(() => press(container))

    expect(text()).toBe('good')
  })
})
