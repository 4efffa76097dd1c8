import { createAction, createCollection } from '@sanguine/optimistic'
import { createQuerySync } from '@sanguine/query-adapter'
import { computed } from 'mobx'
import { z } from 'zod'
import { toObservable } from './to-observable.js'
import { api, queryClient } from './todos.js'

const Task = z.object({ id: z.number(), text: z.string(), done: z.boolean().default(false) })

export const tasks = createCollection({
  id: 'tasks',
  schema: Task,
  parseSynced: true,
  sync: createQuerySync({ queryClient, queryKey: ['tasks'], queryFn: () => api<unknown>('GET', '/todos') }),
})

export const finishAll = createAction({
  name: 'finishAll',
  apply: (ids: number[]) => tasks.update(ids, (drafts) => drafts.forEach((task) => (task.done = true))),
  persist: ({ args: ids }) => api('POST', '/todos/finish', { ids }),
})

const observableTasks = toObservable(tasks)
export const openCount = computed(() => observableTasks.data.filter((task) => !task.done).length)
