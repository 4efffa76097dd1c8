import { createCollection, ensureOk } from '@sanguine/optimistic'
import { createQuerySync } from '@sanguine/query-adapter'
import { QueryClient, queryOptions } from '@tanstack/react-query'

export interface Todo {
  id: number
  text: string
  done: boolean
}

export async function api<R>(method: string, path: string, body?: object): Promise<R> {
  const headers = { 'Content-Type': 'application/json' }
  const response = await ensureOk(await fetch(`/api${path}`, { method, headers, body: JSON.stringify(body) }))
  return response.json()
}

export const queryClient = new QueryClient()
export const todosQuery = queryOptions({ queryKey: ['todos'], queryFn: () => api<Todo[]>('GET', '/todos') })

export const todos = createCollection({
  id: 'todos',
  sync: createQuerySync({ queryClient, ...todosQuery }),
  mutationFn: {
    update: (rows) => Promise.all(rows.map((todo) => api('PUT', `/todos/${todo.id}`, todo))),
  },
})

export const toggle = (id: number) => todos.update(id, (todo) => (todo.done = !todo.done))
