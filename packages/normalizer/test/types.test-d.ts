import { createNormalizer } from '@sanguine/normalizer'
import { connectQueryClient } from '@sanguine/normalizer/tanstack-query'
import { createClient } from '@sanguine/optimistic'
import { QueryClient } from '@tanstack/query-core'
import { expectTypeOf, test } from 'vitest'

interface User {
  id: number
  name: string
}

test('get knows the types and their rows', () => {
  const users = createClient().collection<User>({ id: 'users' })
  const normalizer = createNormalizer({ collections: { user: users } })

  expectTypeOf(normalizer.get('user', 1)).toEqualTypeOf<User | undefined>()
  expectTypeOf(normalizer.get).parameter(0).toEqualTypeOf<'user'>()
  expectTypeOf(connectQueryClient(normalizer, new QueryClient())).toEqualTypeOf<() => void>()
})

test('collections are not configs', () => {
  // @ts-expect-error -- a config has no rows
  createNormalizer({ collections: { user: { id: 'users' } } })
})
