import { createTestClient, createTestServer, createTestSource } from '@sanguine/optimistic/testing'
import { expectTypeOf, test } from 'vitest'

type Todo = { id: number; text: string }

test("a collection takes its row type from the source's rows, and an action its arguments from apply", () => {
  const [source, server] = [createTestSource([{ id: 1, text: 'Milk' }]), createTestServer()]
  const client = createTestClient({ sources: { todos: source }, server })
  const todos = client.collection({ id: 'todos', sync: source, mutationFn: server })
  const rename = client.action({ name: 'rename', apply: (_: string) => {}, persist: server.persist })

  expectTypeOf(todos.data).toEqualTypeOf<readonly Todo[]>()
  expectTypeOf(rename).parameter(0).toEqualTypeOf<string>()
  expectTypeOf(source.update).parameter(1).toEqualTypeOf<Partial<Todo>>()
})

test('a server with a row type has typed requests', async () => {
  const { mutations } = await createTestServer<Todo>().next()
  expectTypeOf(mutations[0]!.modified).toEqualTypeOf<Todo | undefined>()
})
