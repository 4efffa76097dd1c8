import { expectTypeOf, test } from 'vitest'
import { query, useLiveQuery, type Collection, type UseLiveQueryResult } from '../src/index.js'

declare const todos: Collection<{ id: number; text: string }>
declare const isOn: boolean

test('the row type comes from the query, from a live query, and past null', () => {
  const texts = query(todos).select(({ text }) => ({ text }))
  type Result = UseLiveQueryResult<{ text: string }>

  expectTypeOf(useLiveQuery(() => texts, [])).toEqualTypeOf<Result>()
  expectTypeOf(useLiveQuery(() => texts.live(), [])).toEqualTypeOf<Result>()
  expectTypeOf(useLiveQuery(() => (isOn ? texts : null), [])).toEqualTypeOf<Result>()
})
