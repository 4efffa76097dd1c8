import { createClient } from '@sanguine/optimistic'
import { expect, test } from 'vitest'

const isBuilt = process.env.npm_lifecycle_event === 'test' || process.env.MODE === 'dist'

test.runIf(isBuilt)('`npm test` runs the core as it is built', async () => {
  const built = await import(new URL('../packages/optimistic/dist/index.js', import.meta.url).href)

  expect(createClient).toBe(built.createClient)
})
