// @vitest-environment node
import { renderToString } from 'react-dom/server'
import { expect, test, vi } from 'vitest'
import { createCollection, getDefaultClient, useAction, useClient, useCollection } from '../src/index.js'
import { useRow, useSyncStatus, useTransaction, useTransactions } from '../src/index.js'
import type { Client, Collection, CollectionConfig } from '../src/index.js'
import { setup, testSource, texts, todo, type Todo } from './fixture.js'

function Page({ source }: { source: CollectionConfig<Todo> | Collection<Todo> }) {
  const { data, status } = useCollection(source)
  return `${status} [${texts(data)}] [${useRow(source, 1).row?.text ?? ''}]`
}

test('R3: on the server a hook starts no sync', () => {
  const { config, source, Provider } = setup([todo(1)])

  expect(
    renderToString(
      <Provider>
        <Page source={config} />
      </Provider>,
    ),
  ).toBe('loading [] []')
  expect(renderToString(<Page source={config} />)).toBe('loading [] []')
  expect(source.starts).toBe(0)
})

test("R3: each request's client renders its own preloaded rows", async () => {
  const [ann, bob] = [setup([todo(1, 'Ann')]), setup([todo(1, 'Bob')])]
  await Promise.all([ann.todos.preload(), bob.todos.preload()])

  expect(
    renderToString(
      <ann.Provider>
        <Page source={ann.config} />
      </ann.Provider>,
    ),
  ).toBe('ready [Ann] [Ann]')
  expect(renderToString(<Page source={bob.todos} />)).toBe('ready [Bob] [Bob]')
})

test("R3: the default client's rows reach no server render, by config or by collection", async () => {
  const { Provider } = setup()
  const config = { id: 'shared', sync: testSource([todo(1, 'secret')]) }
  const shared = createCollection<Todo>(config)
  await shared.preload()

  for (const source of [config, shared]) {
    expect(renderToString(<Page source={source} />)).toBe('loading [] []')
    expect(
      renderToString(
        <Provider>
          <Page source={source} />
        </Provider>,
      ),
    ).toBe('loading [] []')
  }
})

test('R3: a server render registers nothing with the default client, and shows none of its outbox', async () => {
  const shared = getDefaultClient()
  const action = { name: 'ping', apply: () => {}, persist: async () => {} }
  const waiting = shared.action(action)(undefined, { delayMs: Infinity })
  const spies = [vi.spyOn(shared, 'collection'), vi.spyOn(shared, 'action')]
  let client: Client | undefined
  function Outbox() {
    client = useClient()
    useAction(action)
    useCollection({ id: 'inline' })
    return [useTransactions().length, useSyncStatus().pending, useTransaction(undefined).state].join()
  }

  expect(renderToString(<Outbox />)).toBe('0,0,')

  expect(client).not.toBe(shared)
  for (const spy of spies) expect(spy).not.toHaveBeenCalled()
  await waiting.cancel()
})

test('R3: without a provider, local state too is blank on the server, as hydration expects', () => {
  expect(renderToString(<Page source={{ id: 'local' }} />)).toBe('loading [] []')
})

test('R3: a server render without a provider leaves nothing behind', async () => {
  let client: WeakRef<Client> | undefined
  function Probe() {
    client = new WeakRef(useClient())
    return null
  }
  renderToString(<Probe />)

  await vi.waitFor(() => {
    gc!()
    // Not `toBeUndefined`: its error would hold on to the client.
    expect(!!client!.deref()).toBe(false)
  })
})
