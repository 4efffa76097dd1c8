import { createCollection, type Collection } from '@sanguine/optimistic'
import {
  createInfiniteQuerySync,
  createQuerySync,
  infiniteQueryOf,
  queryOf,
  type InfiniteQuerySync,
  type QuerySync,
} from '@sanguine/query-adapter'
import { infiniteQueryOptions, QueryClient, queryOptions } from '@tanstack/react-query'
import { expectTypeOf, test } from 'vitest'
import { z } from 'zod'

interface Todo {
  id: number
  text: string
}

const queryClient = new QueryClient()
const queryKey = ['todos'] as const
declare const fetchTodos: () => Promise<Todo[]>
declare const fetchPage: (cursor: string) => Promise<{ items: Todo[]; next?: string }>

test('a queryOptions() object gives the collection its row type', () => {
  const options = queryOptions({ queryKey, queryFn: fetchTodos, staleTime: 1000 })
  const todos = createCollection({ id: 'todos', sync: createQuerySync({ queryClient, ...options }) })
  expectTypeOf(todos).toEqualTypeOf<Collection<Todo>>()
  expectTypeOf(queryOf(todos)).toEqualTypeOf<QuerySync<Todo>>()
})

test('select gives the rows, and one object is one row', () => {
  const page = queryOptions({ queryKey, queryFn: () => fetchPage('') })
  expectTypeOf(createQuerySync({ queryClient, ...page, select: ({ items }) => items })).toEqualTypeOf<
    QuerySync<Todo>
  >()
  const queryFn = async () => (await fetchTodos())[0] ?? null
  expectTypeOf(createQuerySync({ queryClient, queryKey, queryFn })).toEqualTypeOf<QuerySync<Todo>>()
})

test('a schema gives the types where the query has none, and must agree where it has', () => {
  const schema = z.object({ id: z.number(), text: z.string().default('') })
  const untyped = createCollection({
    id: 'todos',
    schema,
    sync: createQuerySync({ queryClient, queryKey, queryFn: (): Promise<unknown> => fetchTodos() }),
  })
  expectTypeOf(untyped.data).toEqualTypeOf<readonly Todo[]>()
  const parsed = createCollection({
    id: 'todos',
    schema,
    sync: createQuerySync({ queryClient, queryKey, queryFn: async () => (await fetch('/todos')).json() }),
  })
  expectTypeOf(parsed.data).toEqualTypeOf<readonly Todo[]>()
  const names = createQuerySync({ queryClient, queryKey, queryFn: () => [{ name: '' }] })
  // @ts-expect-error -- these rows are not the schema's
  createCollection({ id: 'todos', schema, sync: names })
})

test('an infiniteQueryOptions() object types the page that rows is given', () => {
  const options = infiniteQueryOptions({
    queryKey,
    queryFn: ({ pageParam }) => fetchPage(pageParam),
    initialPageParam: '',
    getNextPageParam: (page) => page.next,
  })
  const todos = createCollection({
    id: 'todos',
    sync: createInfiniteQuerySync({ queryClient, ...options, rows: (page) => page.items }),
  })
  expectTypeOf(infiniteQueryOf(todos)).toEqualTypeOf<InfiniteQuerySync<Todo>>()
})

test('setOptions takes only the options that say when to fetch', () => {
  const { setOptions } = createQuerySync({ queryClient, queryKey, queryFn: fetchTodos })
  expectTypeOf(setOptions).toBeCallableWith({ enabled: false, refetchInterval: 1000 })
  expectTypeOf(setOptions).parameter(0).not.toHaveProperty('queryKey')
})
