import { mutationOptions } from '@tanstack/react-query'
import { api, queryClient, todosQuery, type Todo } from './todos.js'

export const saveTodo = mutationOptions({
  mutationFn: (todo: Todo) => api('PUT', `/todos/${todo.id}`, todo),
  async onMutate(todo) {
    await queryClient.cancelQueries(todosQuery)
    const snapshot = queryClient.getQueryData(todosQuery.queryKey)
    queryClient.setQueryData(todosQuery.queryKey, (list) =>
      list?.map((old) => (old.id === todo.id ? todo : old)),
    )
    return { snapshot }
  },
  onError(_error, _todo, saved) {
    queryClient.setQueryData(todosQuery.queryKey, saved?.snapshot)
  },
  onSettled: () => queryClient.invalidateQueries(todosQuery),
})
