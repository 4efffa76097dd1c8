import type { ClientOptions, Collection, CollectionConfig, MutationFn } from '@sanguine/optimistic'
import { createTestClient } from '@sanguine/optimistic/testing'
import { createInfiniteQuerySync, createQuerySync } from '@sanguine/query-adapter'
import { environmentManager, focusManager, onlineManager, QueryClient } from '@tanstack/query-core'
import { afterEach, beforeEach, onTestFinished, vi } from 'vitest'

// On a server, TanStack Query neither polls nor retries.
environmentManager.setIsServer(() => false)

beforeEach(() => void vi.useFakeTimers())

afterEach(() => {
  focusManager.setFocused(undefined)
  onlineManager.setOnline(true)
  vi.useRealTimers()
})

export interface Todo {
  id: number
  text: string
  done?: boolean
}

export const KEY = ['todos']
const PAGE_SIZE = 3

export const advance = (ms = 0) => vi.advanceTimersByTimeAsync(ms)
export const sleep = (ms: number) => new Promise((resolve) => setTimeout(resolve, ms))
export const texts = ({ data }: { data: readonly Todo[] }) => data.map(({ text }) => text).join(' ')
const refusal = () => Object.assign(new Error('Refused'), { status: 422 })
export const outage = () => new Error('Down')

/** A REST API. A read sees the rows as they are when it begins, and a write is applied just before its answer. */
export class Api {
  rows: Todo[]
  readMs = 100
  writeMs = 20
  reads = 0
  aborted = 0
  /** Reads fail for as long as this is set. */
  readError: Error | undefined
  refuses: (row: Todo) => boolean = () => false
  confirms = false
  prepends = false
  #lastId = 100

  constructor(words = 'a b c') {
    this.rows = words ? words.split(' ').map((text, at) => ({ id: at + 1, text })) : []
  }

  list = async ({ signal }: { signal?: AbortSignal } = {}) => {
    this.reads++
    signal?.addEventListener('abort', () => this.aborted++)
    const [rows, error] = [structuredClone(this.rows), this.readError]
    await sleep(this.readMs)
    if (error) throw error
    return rows
  }

  page = async ({ pageParam }: { pageParam: number }) => {
    const rows = await this.list()
    const end = pageParam + PAGE_SIZE
    return { items: rows.slice(pageParam, end), start: pageParam, next: end < rows.length ? end : null }
  }

  mutationFn = {
    insert: (rows) =>
      this.#write(rows, () => {
        const stored = rows.map((row) => ({ ...row, id: row.id < 0 ? ++this.#lastId : row.id }))
        this.rows = this.prepends ? [...stored, ...this.rows] : [...this.rows, ...stored]
        return stored
      }),
    update: (rows) =>
      this.#write(rows, () => {
        this.rows = this.rows.map((old) => rows.find(({ id }) => id === old.id) ?? old)
        return rows
      }),
    delete: (rows) =>
      this.#write(rows, () => {
        this.rows = this.rows.filter((old) => !rows.some(({ id }) => id === old.id))
        return []
      }),
  } satisfies MutationFn<Todo>

  async #write(rows: Todo[], apply: () => Todo[]) {
    await sleep(this.writeMs)
    if (rows.some(this.refuses)) throw refusal()
    const confirmed = structuredClone(apply())
    return this.confirms ? { confirmed } : undefined
  }
}

export function world(api = new Api(), options: ClientOptions = {}) {
  const client = createTestClient(options)
  const { errors } = client
  const queryClient = new QueryClient({ defaultOptions: { queries: { retry: false } } })
  onTestFinished(async () => {
    await client.dispose()
    queryClient.clear()
  })
  const isStale = () => queryClient.getQueryState(KEY)!.isInvalidated
  return { api, client, queryClient, errors, isStale, cached: () => queryClient.getQueryData<any>(KEY) }
}

export function setup(options: object = {}, config: Partial<CollectionConfig<Todo>> = {}, parts = world()) {
  const { api, client, queryClient } = parts
  const sync = createQuerySync({ queryClient, queryKey: KEY, queryFn: api.list, ...options })
  const todos = client.collection<Todo>({ id: 'todos', sync, mutationFn: api.mutationFn, ...config })
  return { ...parts, sync, todos }
}

export function setupPages(options: object = {}, parts = world(new Api('a b c d e f g h'))) {
  const { api, client, queryClient } = parts
  api.prepends = true
  const sync = createInfiniteQuerySync({
    queryClient,
    queryKey: KEY,
    queryFn: api.page,
    initialPageParam: 0,
    getNextPageParam: (page) => page.next,
    rows: (page) => page.items,
    ...options,
  })
  const todos = client.collection<Todo>({ id: 'todos', sync, mutationFn: api.mutationFn })
  return { ...parts, sync, todos }
}

/** Subscribes and waits for the first load. `seen` is each different list that showed after it. */
export async function watch<Parts extends { todos: Collection<Todo>; api: Api }>(parts: Parts) {
  const seen: string[] = []
  let last: string | undefined
  const leave = parts.todos.subscribe(() => {
    const now = texts(parts.todos)
    if (last !== undefined && now !== last) seen.push((last = now))
  })
  await advance(parts.api.readMs)
  last = texts(parts.todos)
  return { ...parts, seen, leave }
}
