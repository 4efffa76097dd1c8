import { flow, types } from 'mobx-state-tree'
import { api } from './todos.js'

const Task = types.model({ id: types.identifierNumber, text: types.string, done: false })

export const TaskStore = types
  .model({ tasks: types.array(Task) })
  .views((self) => ({
    get open() {
      return self.tasks.filter((task) => !task.done)
    },
  }))
  .actions((self) => ({
    load: flow(function* () {
      self.tasks = yield api('GET', '/todos')
    }),
    finishAll: flow(function* () {
      const changed = self.open
      changed.forEach((task) => (task.done = true))
      try {
        yield api('POST', '/todos/finish', { ids: changed.map((task) => task.id) })
      } catch {
        changed.forEach((task) => (task.done = false))
      }
    }),
  }))
