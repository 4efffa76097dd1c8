// @vitest-environment node
import { PassThrough } from 'node:stream'
import { Suspense, type ReactNode } from 'react'
import { renderToPipeableStream } from 'react-dom/server'
import { describe, expect, test, vi } from 'vitest'
import {
  createCollection,
  query,
  useClient,
  useSuspenseCollection,
  useSuspenseLiveQuery,
} from '../src/index.js'
import type { Collection, CollectionConfig } from '../src/index.js'
import { setup, testSource, texts, todo, type Todo } from './fixture.js'

type Source = CollectionConfig<Todo> | Collection<Todo>

/** Resolves when the shell has been sent. */
async function stream(page: ReactNode) {
  const errors: unknown[] = []
  const out = new PassThrough()
  let html = ''
  out.on('data', (chunk) => (html += chunk))
  const ended = new Promise<string>((resolve) => out.on('end', () => resolve(html)))
  const { pipe } = renderToPipeableStream(
    <main>
      <Suspense fallback="waiting">{page}</Suspense>
    </main>,
    { onShellReady: () => pipe(out), onError: (error) => void errors.push(error) },
  )
  await vi.waitFor(() => expect(html).toContain('</main>'), { interval: 2 })
  return { shell: html, ended, errors }
}

const HOOKS = {
  useSuspenseCollection: (source: Source) => useSuspenseCollection(source),
  useSuspenseLiveQuery(source: Source) {
    const client = useClient()
    return useSuspenseLiveQuery(() => query(client.collection(source)), [])
  },
}

describe.each(Object.entries(HOOKS))('%s on the server', (_, useRows) => {
  const Rows = ({ source }: { source: Source }) => <p>{texts(useRows(source).data)}</p>
  const request = ({ Provider, config }: ReturnType<typeof setup>) =>
    stream(
      <Provider>
        <Rows source={config} />
      </Provider>,
    )

  test('R3: concurrent requests each wait for their own preload, and stream their own rows', async () => {
    const [ann, bob] = [setup(), setup()]
    for (const { todos } of [ann, bob]) void todos.preload()
    const pages = await Promise.all([ann, bob].map(request))
    expect(pages[0]!.shell).toContain('waiting')

    bob.source.load([todo(1, 'Bob')])
    ann.source.load([todo(1, 'Ann')])

    const htmls = await Promise.all(pages.map(({ ended }) => ended))
    expect(htmls.map((html) => html.match(/<p>.*?<\/p>/g))).toEqual([['<p>Ann</p>'], ['<p>Bob</p>']])
    expect([ann.source.starts, pages[0]!.errors]).toEqual([1, []])
  })

  test('R3: without a preload it starts nothing, and leaves the boundary to the browser', async () => {
    const app = setup([todo(1)])

    const { ended, errors } = await request(app)

    // React's mark for a boundary that the browser must render.
    expect(await ended).toContain('<!--$!-->')
    expect(errors).toMatchObject([{ code: 'NOT_PRELOADED', message: expect.stringContaining('"todos"') }])
    expect(app.source.starts).toBe(0)
  })

  test("R3: it neither shows nor waits for the default client's rows", async () => {
    const config = { id: 'shared', sync: testSource([todo(1, 'secret')]) }
    const shared = createCollection<Todo>(config)
    await shared.preload()

    for (const source of [config, shared]) {
      const { ended, errors } = await stream(<Rows source={source} />)
      expect(await ended).not.toContain('secret')
      expect(errors).toMatchObject([{ code: 'NOT_PRELOADED' }])
    }
  })

  test.each([
    ['fails', 'Down', ({ source }) => source.fail(new Error('Down'))],
    ['is disposed', 'disposed', ({ client }) => client.dispose()],
  ] satisfies [string, string, (app: ReturnType<typeof setup>) => unknown][])(
    'R3: a preload that %s ends the response, and is not tried again',
    async (_, message, end) => {
      const app = setup()
      app.todos.preload().catch(() => {})
      const { ended, errors } = await request(app)

      await end(app)
      await ended

      expect([errors, app.source.starts]).toMatchObject([[{ message: expect.stringContaining(message) }], 1])
    },
  )
})
