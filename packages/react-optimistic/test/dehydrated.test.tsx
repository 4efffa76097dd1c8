import { parse, stringify, uneval } from 'devalue'
import { JSDOM } from 'jsdom'
import { lazy, memo, StrictMode, Suspense, useEffect, type ComponentType, type ReactNode } from 'react'
import { renderToString } from 'react-dom/server'
import { expect, onTestFinished, test, vi } from 'vitest'
import { ClientProvider, createClient, dehydrate, getDefaultClient, hydrate, query } from '../src/index.js'
import { useClient, useCollection, useLiveQuery, useRow, useSuspenseCollection } from '../src/index.js'
import {
  useSuspenseLiveQuery,
  type Client,
  type CollectionConfig,
  type DehydratedState,
} from '../src/index.js'
import { setup, testSource, texts, todo, type Todo } from './fixture.js'
import { render, step } from './render.js'

interface Props {
  config: CollectionConfig<Todo>
}

/** Renders as a server does: on a client of its own, and with no document. */
async function serve(rows: Todo[], Page: ComponentType<Props>) {
  const { client, config, todos, Provider } = setup(rows)
  await todos.preload()
  vi.stubGlobal('document', undefined)
  try {
    const html = renderToString(
      <Provider>
        <Page config={config} />
      </Provider>,
    )
    return { html, state: parse(stringify(dehydrate(client))) as DehydratedState }
  } finally {
    vi.unstubAllGlobals()
  }
}

/** A browser whose outbox holds an update, a delete and an insert from the page before, and has read them. */
async function browserWithOutbox() {
  const before = setup([todo(1, 'a'), todo(2, 'b')])
  await before.todos.preload()
  before.client.transactions.pause()
  before.todos.update(1, (draft) => void (draft.text = 'A'))
  before.todos.delete(2)
  await before.todos.insert(todo(3, 'C')).saved
  await before.client.dispose()

  const client = createClient({ store: before.store })
  onTestFinished(() => client.dispose())
  await client.ready
  const source = testSource()
  return { client, source, config: { ...before.config, sync: source } }
}

const within = (client: Client, page: ReactNode) => (
  <StrictMode>
    <ClientProvider client={client}>{page}</ClientProvider>
  </StrictMode>
)

function useSorted(config: Props['config'], use = useLiveQuery<{ text: string }>) {
  const todos = useClient().collection(config)
  const sorted = () => query(todos).orderBy('id', 'desc')
  const { data, stableKey } = use(() => sorted().select(({ text }) => ({ text })), [todos])
  return data.map((row) => <i key={stableKey(row)}>{row.text}</i>)
}

/** Each hook, with what it shows of the server's rows, and then with the outbox. */
const HOOKS: [string, ComponentType<Props>, string, string][] = [
  ['useCollection', ({ config }) => texts(useCollection(config).data), 'a,b', 'A,C'],
  ['useSuspenseCollection', ({ config }) => texts(useSuspenseCollection(config).data), 'a,b', 'A,C'],
  [
    'useRow',
    ({ config }) => `${useRow(config, 1).row?.text} ${useRow(config, 1).status}`,
    'a synced',
    'A pending',
  ],
  ['useLiveQuery', ({ config }) => useSorted(config), 'ba', 'CA'],
  ['useSuspenseLiveQuery', ({ config }) => useSorted(config, useSuspenseLiveQuery), 'ba', 'CA'],
  [
    'its collection',
    ({ config }) => {
      const { collection } = useCollection(config)
      return `${collection.get(2)?.text} ${collection.statusOf(1)}`
    },
    'b synced',
    'undefined pending',
  ],
]

const textOf = (html: string) => html.replace(/<.*?>/g, '')

test.each(HOOKS)(
  'R3: %s matches the HTML, and shows the outbox right after',
  async (_, Hook, first, then) => {
    const Page = (props: Props) => (
      <p>
        <Hook {...props} />
      </p>
    )
    const { html, state } = await serve([todo(1, 'a'), todo(2, 'b')], Page)
    const { client, config, source } = await browserWithOutbox()
    hydrate(client, state)

    const { text } = await render(within(client, <Page config={config} />), html)

    expect([textOf(html), text(), source.starts]).toEqual([first, then, 1])
  },
)

test.each(HOOKS)(
  'R3: %s matches in a boundary that hydrates after the source has moved on',
  async (_, Hook, first) => {
    const pageOf = (Late: ComponentType<Props>) => (props: Props) => (
      <>
        <Shell {...props} />
        <p>
          <Suspense fallback="fallback">
            <Late {...props} />
          </Suspense>
        </p>
      </>
    )
    const Shell = ({ config }: Props) => <h1>{texts(useCollection(config).data)}</h1>
    const { html, state } = await serve([todo(1, 'a'), todo(2, 'b')], pageOf(Hook))
    const { client, config, source } = await browserWithOutbox()
    hydrate(client, state)
    let arrive!: (module: { default: ComponentType<Props> }) => void
    const Page = pageOf(
      lazy(() => new Promise<{ default: ComponentType<Props> }>((resolve) => (arrive = resolve))),
    )
    const { container } = await render(within(client, <Page config={config} />), html)
    const shown = () => [...container.children].map(({ textContent }) => textContent)
    await step(() => source.load([todo(1, 'x'), todo(4, 'd')]))
    expect(shown()).toEqual(['A,d,C', first])

    await step(() => arrive({ default: Hook }))

    const { text: fresh } = await render(within(client, <Hook config={config} />))
    expect(shown()).toEqual(['A,d,C', fresh()])
    expect(fresh()).not.toBe(first)
  },
)

test('R3: a boundary may bring its own state late, while the page around it is loading the same rows', async () => {
  const Rows = ({ config }: Props) => <p>{texts(useSuspenseCollection(config).data)}</p>
  const { html, state } = await serve([todo(1, 'a'), todo(2, 'b')], (props) => (
    <Suspense>
      <Rows {...props} />
    </Suspense>
  ))
  const { client, config } = await browserWithOutbox()
  onTestFinished(client.collection(config).subscribe(() => {}))
  let arrive!: (module: { default: ComponentType }) => void
  const Late = lazy(() => new Promise<{ default: ComponentType }>((resolve) => (arrive = resolve)))
  function Streamed() {
    hydrate(useClient(), state)
    return <Rows config={config} />
  }
  const { text } = await render(
    within(
      client,
      <Suspense>
        <Late />
      </Suspense>,
    ),
    html,
  )
  expect(text()).toBe('a,b')

  await step(() => arrive({ default: Streamed }))
  await step()

  expect(text()).toBe('A,C')
})

test('R3: a collection that the server did not load matches too, though the browser has loaded it', async () => {
  const other = { id: 'other', sync: testSource([todo(9, 'z')]) }
  function Page() {
    const { status, data } = useCollection<Todo>(other)
    return <p>{`${status} [${texts(data)}]`}</p>
  }
  const { html, state } = await serve([], Page)
  const { client } = setup()
  hydrate(client, state)
  await client.collection(other).preload()

  const { text } = await render(within(client, <Page />), html)

  expect([html, text()]).toEqual(['<p>loading []</p>', 'ready [z]'])
})

test("R3: the browser may hydrate its default client, and do without the server's provider", async () => {
  const Page = ({ config }: Props) => <p>{texts(useCollection(config).data)}</p>
  const { html, state } = await serve([todo(1, 'a')], Page)
  hydrate(getDefaultClient(), state)

  const { text } = await render(<Page config={{ id: 'todos', sync: testSource() }} />, html)

  expect(text()).toBe('a')
})

test('R2, R3: after hydration only the rows with pending writes render again', async () => {
  const renders: number[] = []
  const Item = memo(function Item({ config, id }: Props & { id: number }) {
    renders.push(id)
    return <li>{useRow(config, id).row?.text}</li>
  })
  const Page = (props: Props) => [1, 4, 5].map((id) => <Item key={id} id={id} {...props} />)
  const { html, state } = await serve([todo(1, 'a'), todo(4), todo(5)], Page)
  const { client, config } = await browserWithOutbox()
  hydrate(client, state)
  renders.length = 0

  await render(
    <ClientProvider client={client}>
      <Page config={config} />
    </ClientProvider>,
    html,
  )

  expect(renders).toEqual([1, 4, 5, 1])
})

test('R2, R3: with nothing pending, a hydrated page renders once', async () => {
  const Page = vi.fn(({ config }: Props) => (
    <p>
      {texts(useSuspenseCollection(config).data)}
      {useSorted(config)}
    </p>
  ))
  const { html, state } = await serve([todo(1, 'a')], Page)
  const { client, config, Provider } = setup()
  hydrate(client, state)
  Page.mockClear()

  await render(
    <Provider>
      <Page config={config} />
    </Provider>,
    html,
  )

  expect(Page).toHaveBeenCalledOnce()
})

test('R1, R3: an effect of the first render runs once, and reads and writes the real rows', async () => {
  const seen: string[] = []
  function Page({ config }: Props) {
    const { collection } = useCollection(config)
    useEffect(() => {
      seen.push(texts(collection.data))
      collection.insert(todo(4, 'D'))
    }, [collection])
    return <p>{texts(collection.data)}</p>
  }
  const { html, state } = await serve([todo(1, 'a'), todo(2, 'b')], Page)
  const { client, config } = await browserWithOutbox()
  hydrate(client, state)

  const { text } = await render(
    <ClientProvider client={client}>
      <Page config={config} />
    </ClientProvider>,
    html,
  )

  expect([seen, text()]).toEqual([['A,C'], 'A,C,D'])
})

test('R3: hydrate may be called in a render, on a later page, while another component follows the rows', async () => {
  const Rows = ({ config }: Props) => <p>[{texts(useCollection(config).data)}]</p>
  function Route({ state, config }: Props & { state?: DehydratedState }) {
    const client = useClient()
    if (state) hydrate(client, state)
    return state && <Rows config={config} />
  }
  const { client, config, source } = setup()
  const page = (state?: DehydratedState) =>
    within(client, [
      <Rows key="layout" config={config} />,
      <Route key="route" config={config} state={state} />,
    ])
  const [old, fresh] = [await serve([todo(1, 'old')], Rows), await serve([todo(1, 'new')], Rows)]
  const { text, rerender } = await render(page())
  expect(text()).toBe('[]')

  await rerender(page(fresh.state))
  expect(text()).toBe('[new][new]')
  await rerender(page(old.state))
  expect(text()).toBe('[new][new]')
  await step(() => source.load([todo(1, 'live')]))
  await rerender(page((await serve([todo(1, 'served')], Rows)).state))
  expect(text()).toBe('[live][live]')
})

test('R3: through devalue, Dates and bigints survive, and a row holding </script> stays text', async () => {
  const text = '</script><script>window.ran = true</script><!-- \u2028'
  const row = { id: 2n ** 63n, at: new Date(5), text, tags: new Set(['a']), gone: undefined }
  const cursor = { lsn: 2n ** 60n, at: new Date(7) }
  const server = createClient()
  const sync: CollectionConfig<typeof row>['sync'] = {
    sync({ begin, write, commit }) {
      begin()
      write({ type: 'insert', value: row })
      write({ type: 'insert', key: text, value: row })
      commit({ cursor })
    },
  }
  await server.collection({ id: text, sync }).preload()
  await server.dispose()

  const html = `<script>window.state = ${uneval(dehydrate(server))}</script>`
  const { window } = new JSDOM(html, { runScripts: 'dangerously' })
  const { client } = setup()
  hydrate(client, window.state)
  const resume = vi.fn()
  const rows = client.collection<typeof row>({ id: text, sync: { sync: resume } })
  await rows.preload()

  expect([window.document.scripts.length, window.ran]).toEqual([1, undefined])
  expect([...rows.state.keys()]).toEqual([row.id, text])
  // The page's objects are of another realm.
  expect(structuredClone([rows.get(row.id), resume.mock.calls[0]![0].cursor])).toEqual(
    structuredClone([row, cursor]),
  )
})
