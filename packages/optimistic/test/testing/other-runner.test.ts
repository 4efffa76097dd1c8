import { execFile } from 'node:child_process'
import { fileURLToPath } from 'node:url'
import { promisify } from 'node:util'
import { MemoryStore } from '@sanguine/optimistic'
import { outboxStoreTests } from '@sanguine/optimistic/testing'
import { expect, test } from 'vitest'

test('the kit works under node:test, and lets the process end', async () => {
  const file = fileURLToPath(new URL('under-node.ts', import.meta.url))
  const flags = ['--conditions=sanguine-source', '--import=tsx', '--test-reporter=tap']
  const { stdout } = await promisify(execFile)(process.execPath, [...flags, file], { timeout: 25_000 })
  expect(stdout).toContain(`# pass ${2 + outboxStoreTests(() => new MemoryStore()).length}\n# fail 0`)
})
