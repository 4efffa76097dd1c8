import { expectTypeOf, test } from 'vitest'
import {
  createCollection,
  dehydrate,
  hydrate,
  query,
  useSuspenseCollection,
  useSuspenseLiveQuery,
} from '../src/index.js'
import type { Collection, DehydratedState } from '../src/index.js'
import type { Todo } from './fixture.js'

const todos = createCollection<Todo>({ id: 'todos' })

test('the Suspense hooks infer their rows, and only null makes the collection optional', () => {
  expectTypeOf(useSuspenseCollection(todos).data).toEqualTypeOf<readonly Todo[]>()
  expectTypeOf(useSuspenseCollection(todos).collection).toEqualTypeOf<Collection<Todo>>()
  expectTypeOf(useSuspenseCollection(todos.size ? todos : null).collection).toEqualTypeOf<
    Collection<Todo> | undefined
  >()
  const { data } = useSuspenseLiveQuery(() => query(todos).select(({ text }) => ({ text })), [])
  expectTypeOf(data).toEqualTypeOf<readonly { text: string }[]>()
})

test('hydrate takes what dehydrate gives, and no text', () => {
  expectTypeOf(dehydrate).returns.toEqualTypeOf<DehydratedState>()
  expectTypeOf(hydrate).parameter(1).toEqualTypeOf<DehydratedState>()
})
