import {
  createClient,
  createCollection,
  defineAction,
  defineCollection,
  ensureOk,
  tempId,
  tempNumber,
  type Collection,
  type Key,
  type Source,
  type SyncConfig,
  type Transaction,
} from '@sanguine/optimistic'
import { type } from 'arktype'
import * as v from 'valibot'
import { expectTypeOf, test } from 'vitest'
import { z } from 'zod'

type Todo = { id: string; done: boolean; due: Date }
type NewTodo = { id: string; done?: boolean | undefined; due: string }

const toDate = (text: string) => new Date(text)
const schema = z.object({
  id: z.string(),
  done: z.boolean().default(false),
  due: z.string().transform(toDate),
})
const client = createClient()
const todos = client.collection({ id: 'todos', schema })

test('both row types come from a Zod schema', () => {
  expectTypeOf(todos).toEqualTypeOf<Collection<Todo, NewTodo>>()
  todos.insert({ id: 'a', due: '2030-01-01' })
  // @ts-expect-error An insert takes the schema's input.
  todos.insert({ id: 'a', due: new Date() })
})

test('both row types come from a Valibot schema', () => {
  const due = v.pipe(v.string(), v.transform(toDate))
  const rows = createCollection({
    id: 'valibot',
    schema: v.object({ id: v.string(), done: v.optional(v.boolean(), false), due }),
  })
  expectTypeOf(rows.data).toEqualTypeOf<readonly Todo[]>()
  rows.insert([{ id: 'a', due: '2030-01-01' }])
  // @ts-expect-error A required field is missing.
  rows.insert({ id: 'a' })
})

test('both row types come from an ArkType schema', () => {
  const rows = client.collection({
    id: 'arktype',
    schema: type({ id: 'string', done: 'boolean = false', due: type('string').pipe(toDate) }),
  })
  expectTypeOf(rows.data).toEqualTypeOf<readonly Todo[]>()
  rows.insert({ id: 'a', due: '2030-01-01' })
  // @ts-expect-error A field has the wrong type.
  rows.insert({ id: 1, due: '2030-01-01' })
})

test('without a schema, the row type comes from the source', () => {
  const sync: SyncConfig<Todo> = { sync() {} }
  expectTypeOf(client.collection({ id: 'synced', sync })).toEqualTypeOf<Collection<Todo>>()
})

test('reads are typed', () => {
  expectTypeOf(todos).toExtend<Source<Todo>>()
  expectTypeOf(todos.get('a')).toEqualTypeOf<Todo | undefined>()
  expectTypeOf(todos.state).toEqualTypeOf<ReadonlyMap<Key, Todo>>()
  expectTypeOf(todos.statusOf('a')).toEqualTypeOf<'synced' | 'pending' | 'failed'>()
  todos.subscribe(([change]) => expectTypeOf(change?.previous).toEqualTypeOf<Todo | undefined>())
})

test('one target gives one draft, and many give many, with or without options', () => {
  todos.update('a', (draft) => expectTypeOf(draft).toEqualTypeOf<Todo>())
  todos.update('a', { delayMs: 1 }, (draft) => expectTypeOf(draft).toEqualTypeOf<Todo>())
  todos.update(['a', ...todos.data], (drafts) => expectTypeOf(drafts).toEqualTypeOf<Todo[]>())
  todos.update(['a'], { metadata: {} }, (drafts) => expectTypeOf(drafts).toEqualTypeOf<Todo[]>())
  todos.updateWhere(
    (todo) => todo.done,
    (draft) => expectTypeOf(draft).toEqualTypeOf<Todo>(),
  )
})

test('data can be passed straight to a write', () => {
  todos.update(todos.data, (drafts) => expectTypeOf(drafts).toEqualTypeOf<Todo[]>())
  expectTypeOf(todos.delete(todos.data)).toExtend<Transaction>()
})

test('handlers, keys and the source are typed by the schema', () => {
  client.collection({
    id: 'persist',
    schema,
    key: (todo) => expectTypeOf(todo).toEqualTypeOf<Todo>() && todo.id,
    sync: { sync: ({ collection }) => void expectTypeOf(collection.data).toEqualTypeOf<readonly Todo[]>() },
    mutationFn: {
      async persist({ transaction, idempotencyKey }) {
        expectTypeOf(transaction.mutations[0]?.modified).toEqualTypeOf<Todo | undefined>()
        expectTypeOf(idempotencyKey).toEqualTypeOf<string>()
      },
    },
  })
  client.collection({
    id: 'per-operation',
    schema,
    key: ['id', 'done'],
    mutationFn: { insert: async (rows) => expectTypeOf(rows).toEqualTypeOf<Todo[]>() },
  })
  // @ts-expect-error The key must be a field of the row.
  client.collection({ id: 'bad-key', schema, key: 'uuid' })
})

test('defineCollection keeps both types', () => {
  const config = defineCollection({ id: 'defined', schema })
  expectTypeOf(client.collection(config)).toEqualTypeOf<Collection<Todo, NewTodo>>()
})

test("an action's args come from apply, and its result from persist", () => {
  const close = client.action(
    defineAction({
      name: 'close',
      apply: (args: { id: string }) => void todos.delete(args.id),
      async persist({ args }) {
        expectTypeOf(args).toEqualTypeOf<{ id: string }>()
        return { txid: 1 }
      },
    }),
  )
  expectTypeOf(close({ id: 'a' }).persisted).toEqualTypeOf<Promise<{ txid: number }>>()
  // @ts-expect-error The args have the wrong type.
  close({ id: 1 })
})

test('the helpers are typed', () => {
  expectTypeOf(tempId()).toEqualTypeOf<string>()
  expectTypeOf(tempNumber()).toEqualTypeOf<number>()
  expectTypeOf(ensureOk).returns.toEqualTypeOf<Promise<Response>>()
})
