import { dehydrate, hydrate } from '@sanguine/optimistic'
import { expect, test } from 'vitest'
import { advance, Api, setup, texts } from './kit.js'

test("R3: hydrated rows stay up, and can be written to, until the browser's own fetch replaces them", async () => {
  const request = setup()
  await Promise.all([request.todos.preload(), advance(100)])
  const { client, todos, api } = setup()
  api.rows = new Api('a x').rows
  hydrate(client, dehydrate(request.client))
  const shown: string[] = []

  todos.subscribe(() => shown.push(texts(todos)))
  expect([todos.status, texts(todos)]).toEqual(['ready', 'a b c'])
  todos.update(1, (draft) => void (draft.text = 'A'))
  await advance(5000)

  expect([...new Set(shown)]).toEqual(['A b c', 'A x'])
  expect(client.transactions.list()).toEqual([])
})
