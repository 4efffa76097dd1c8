import { expectTypeOf, test } from 'vitest'
import { z } from 'zod'
import { createCollection, defineAction, defineCollection, useAction, useCollection } from '../src/index.js'
import { useRow, useSyncStatus, useTransaction, useTransactions } from '../src/index.js'
import type { Collection, Key, Transaction } from '../src/index.js'

const schema = z.object({
  id: z.number(),
  due: z.string().transform((text) => new Date(text)),
  done: z.boolean().default(false),
})
type Todo = z.output<typeof schema>
type TodoInput = z.input<typeof schema>

const config = defineCollection({ id: 'todos', schema })

test('rows and writes take their types from the schema of an inline config', () => {
  const { data, state, insert, update, collection } = useCollection({
    id: 'todos',
    schema,
    sync: { sync: (params) => void expectTypeOf(params.collection.data).toEqualTypeOf<readonly Todo[]>() },
    mutationFn: {
      async persist({ transaction }) {
        expectTypeOf(transaction.mutations[0]?.modified).toEqualTypeOf<Todo | undefined>()
      },
    },
  })

  expectTypeOf(data).toEqualTypeOf<readonly Todo[]>()
  expectTypeOf(state).toEqualTypeOf<ReadonlyMap<Key, Todo>>()
  expectTypeOf(collection).toEqualTypeOf<Collection<Todo, TodoInput>>()
  insert({ id: 1, due: '2030-01-01' })
  // @ts-expect-error -- an insert takes the schema's input
  insert({ id: 1, due: new Date() })
  update(1, (draft) => void expectTypeOf(draft).toEqualTypeOf<Todo>())
})

test('a defined config and a collection give the same types', () => {
  expectTypeOf(useCollection(config).collection).toEqualTypeOf<Collection<Todo, TodoInput>>()
  expectTypeOf(useCollection(createCollection(config)).collection).toEqualTypeOf<
    Collection<Todo, TodoInput>
  >()
  expectTypeOf(useRow(config, 1).row).toEqualTypeOf<Todo | undefined>()
  expectTypeOf(useRow(createCollection(config), 1).row).toEqualTypeOf<Todo | undefined>()
})

test('only a hook that may be off may lack its collection', () => {
  const { data, collection } = useCollection(Math.random() < 0.5 ? config : null)

  expectTypeOf(data).toEqualTypeOf<readonly Todo[]>()
  expectTypeOf(collection).toEqualTypeOf<Collection<Todo, TodoInput> | undefined>()
})

test("an action's argument and result reach useTransaction", () => {
  const close = useAction(
    defineAction({ name: 'close', apply: (_: { id: number }) => {}, persist: async ({ args }) => args.id }),
  )

  expectTypeOf(close).parameter(0).toEqualTypeOf<{ id: number }>()
  expectTypeOf(useTransaction(close({ id: 1 })).result).toEqualTypeOf<number | undefined>()
  expectTypeOf(useTransaction(undefined).result).toBeUnknown()
})

test('the outbox hooks', () => {
  expectTypeOf(useTransactions()).toEqualTypeOf<readonly Transaction[]>()
  expectTypeOf(useSyncStatus().online).toBeBoolean()
  expectTypeOf(useSyncStatus().pending).toBeNumber()
})
