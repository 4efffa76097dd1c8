import { useEffect } from 'react'
import { expect, test } from 'vitest'
import { createCollection, useCollection, useSyncStatus } from '../src/index.js'
import { setup, testSource, texts, todo, type Todo } from './fixture.js'
import { render } from './render.js'

test('R3: hydration matches a server render without rows, though the default client has some by now', async () => {
  const config = { id: 'hydrated', sync: testSource([todo(1, 'a')]) }
  await createCollection<Todo>(config).preload()
  function Page() {
    const { status, data } = useCollection<Todo>(config)
    return <p>{`${status} [${texts(data)}]`}</p>
  }

  const { text } = await render(<Page />, '<p>loading []</p>')

  expect(text()).toBe('ready [a]')
})

test('R1: a write in the mount effect of a hydrated page reaches the default client, once', async () => {
  function Page() {
    const { insert } = useCollection<Todo>({ id: 'written-on-mount' })
    useEffect(() => void insert(todo(1)), [insert])
    return <p />
  }

  await render(<Page />, '<p></p>')

  expect(createCollection({ id: 'written-on-mount' }).data).toEqual([todo(1)])
})

test("R3: hydration shows the rows of the provider's client at once, and its outbox just after", async () => {
  const { client, config, todos, Provider } = setup([todo(1, 'a')])
  await todos.preload()
  client.transactions.pause()
  const Page = () => <p>{`${texts(useCollection(config).data)} ${useSyncStatus().paused}`}</p>

  const { text } = await render(
    <Provider>
      <Page />
    </Provider>,
    '<p>a false</p>',
  )

  expect(text()).toBe('a true')
})
