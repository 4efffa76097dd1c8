// @vitest-environment jsdom
import { getDefaultClient } from '@sanguine/optimistic'
import { query } from '@sanguine/optimistic/query'
import { MutationObserver } from '@tanstack/query-core'
import { autorun, computed, configure } from 'mobx'
import { act } from 'react'
import { createRoot } from 'react-dom/client'
import { afterEach, beforeEach, describe, expect, onTestFinished, test, vi } from 'vitest'
import { runSamples } from '../../../test/docs/run-samples.js'
import { advance, KEY, outage, setup, sleep, texts, type Todo } from './kit.js'

const {
  queryClient,
  todosQuery,
  saveTodo,
  todos,
  toggle,
  TaskStore,
  tasks,
  finishAll,
  openCount,
  toObservable,
} = await runSamples('docs/moving-over.md')
const { archive, LoadMore } = await runSamples('docs/tanstack-query.md')

describe('the examples', () => {
  let rows: Todo[]
  const doneOf = (list: readonly Todo[]) => list.map(({ done }) => done)

  // It takes 100 ms, and refuses to change the first todo.
  beforeEach(() => {
    rows = [1, 2].map((id) => ({ id, text: `todo ${id}`, done: false }))
    vi.spyOn(console, 'error').mockImplementation(() => {})
    vi.stubGlobal('fetch', async (url: string, { method, body }: { method: string; body: string }) => {
      await sleep(100)
      const page = Number(url.split('?page=')[1])
      if (page) return Response.json({ items: [rows[page - 1]], next: page < rows.length ? page + 1 : null })
      if (method === 'GET') return Response.json(rows)
      const ids: number[] = JSON.parse(body).ids ?? [JSON.parse(body).id]
      if (ids.includes(1)) return Response.json({}, { status: 403 })
      for (const id of ids) rows[id - 1]!.done = true
      return Response.json({})
    })
  })

  afterEach(() => {
    for (const transaction of getDefaultClient().transactions.list()) transaction.dismiss()
    queryClient.clear()
    vi.unstubAllGlobals()
    vi.restoreAllMocks()
  })

  test('by hand, one refusal takes away a later write too', async () => {
    queryClient.setQueryData(todosQuery.queryKey, structuredClone(rows))
    for (const row of rows) {
      new MutationObserver<unknown, Error, Todo>(queryClient, saveTodo)
        .mutate({ ...row, done: true })
        .catch(() => {})
      await advance(30)
    }
    expect(doneOf(queryClient.getQueryData(todosQuery.queryKey)!)).toEqual([true, true])
    await advance(50)
    expect(doneOf(queryClient.getQueryData(todosQuery.queryKey)!)).toEqual([false, false])
  })

  test('V3: with a collection, it takes away only its own', async () => {
    onTestFinished(todos.subscribe(() => {}))
    await advance(100)
    const writes = [toggle(1), toggle(2)]
    expect(doneOf(todos.data)).toEqual([true, true])
    await advance(110)
    expect(doneOf(todos.data)).toEqual([false, true])
    await advance(1000)
    expect([writes.map(({ state }) => state), todos.data]).toEqual([['failed', 'completed'], rows])
  })

  test('the state tree and its replacement show the same counts', async () => {
    const store = TaskStore.create()
    const counts = { before: [] as number[], after: [] as number[] }
    onTestFinished(autorun(() => counts.before.push(store.open.length)))
    onTestFinished(autorun(() => counts.after.push(openCount.get())))
    void store.load()
    await advance(100)
    void store.finishAll()
    finishAll([1, 2])
    await advance(1000)
    expect(counts).toEqual({ before: [0, 2, 0, 2], after: [0, 2, 0, 2] })
    expect(tasks.data).toEqual(store.tasks.toJSON())
  })

  test('a "Load more" button renders again with the paging state', async () => {
    vi.stubGlobal('IS_REACT_ACT_ENVIRONMENT', true)
    const element = document.createElement('div')
    const root = createRoot(element)
    const button = () => element.querySelector('button')
    await act(async () => root.render(<LoadMore />))
    onTestFinished(archive.subscribe(() => {}))
    expect(button()).toBeNull()
    await act(() => advance(100))
    expect(button()!.disabled).toBe(false)
    await act(async () => button()!.click())
    expect(button()!.disabled).toBe(true)
    await act(() => advance(100))
    expect([button(), archive.size]).toEqual([null, 2])
    await act(async () => root.unmount())
  })
})

describe('the MobX recipe', () => {
  configure({ enforceActions: 'always' })

  test('a reaction sees the load, a write and its rollback, and keeps the query in use until it is disposed', async () => {
    const { api, todos } = setup({ refetchInterval: 10_000 })
    const source = toObservable(todos)
    expect([source.status, api.reads]).toEqual(['idle', 0])

    const seen: string[] = []
    const shown = computed(() => `${source.status}: ${texts(source)}`)
    const dispose = autorun(() => seen.push(shown.get()))
    await advance(100)
    api.refuses = () => true
    todos.delete(1)
    await advance(1000)
    expect(seen).toEqual(['loading: ', 'ready: a b c', 'ready: b c', 'ready: a b c'])

    dispose()
    const { reads } = api
    await advance(60_000)
    expect(api.reads).toBe(reads)
  })

  test('a computed row runs its reaction only when that row changes, with rows that are there at once', async () => {
    const warn = vi.spyOn(console, 'warn')
    const { api, queryClient, todos } = setup({ staleTime: Infinity })
    queryClient.setQueryData(KEY, structuredClone(api.rows))
    const source = toObservable(todos)
    const row = computed(() => source.get(2))
    const seen: unknown[] = []
    onTestFinished(autorun(() => seen.push(row.get()?.text)))
    todos.update(1, (draft) => (draft.text = 'A'))
    todos.update(2, (draft) => (draft.text = 'B'))
    await advance(1000)
    expect([seen, warn.mock.calls]).toEqual([['b', 'B'], []])
  })

  test('a live query is observable too, and a write outside its result runs nothing', async () => {
    const { todos } = setup()
    const source = toObservable(query(todos).where({ done: true }).live())
    const seen: string[] = []
    onTestFinished(autorun(() => seen.push(texts(source))))
    await advance(100)
    seen.length = 0
    todos.update(1, (draft) => (draft.text = 'A'))
    todos.update(2, (draft) => (draft.done = true))
    await advance(1000)
    expect(seen).toEqual(['b'])
  })

  test('an error is observable', async () => {
    const { api, todos } = setup()
    const source = toObservable(todos)
    const seen: unknown[] = []
    api.readError = outage()
    onTestFinished(autorun(() => seen.push(source.error)))
    await advance(100)
    expect(seen.at(-1)).toBe(api.readError)
  })
})
