import { expect, test } from 'vitest'
import { bundle } from './bundle.js'

const APP = `export { createCollection, useCollection } from '@sanguine/react-optimistic'\n`
const DEVTOOLS = `export { Devtools } from '@sanguine/react-optimistic/devtools'\n`
const INSPECT = `optimistic/${process.env.MODE === 'dist' ? 'dist/inspect/rows.js' : 'src/inspect/rows.ts'}`

/** The code that each module adds to the bundle, without comments. */
async function modulesOf(mode: 'development' | 'production', code: string) {
  const { modules } = await bundle(mode, 'entry.js', code)
  const kept = Object.entries(modules).map(([id, module]) => [
    id.replace(/.*\/(packages|node_modules)\//, ''),
    (module.code ?? '').replace(/\/\*[^]*?\*\/|^\s*\/\/.*/gm, '').trim(),
  ])
  return Object.fromEntries(kept.filter(([, text]) => text)) as Record<string, string>
}

test('a production bundle gains an empty component, and nothing else', async () => {
  const without = await modulesOf('production', APP)
  expect(await modulesOf('production', APP + DEVTOOLS)).toEqual({
    ...without,
    'react-optimistic/src/devtools/devtools.tsx': expect.stringMatching(
      /^var Devtools = (\(0, )?\(\) => null\)?;$/,
    ),
  })
  expect(Object.keys(without).filter((id) => /\/(inspect|testing)\//.test(id))).toEqual([])
  expect(Object.keys(await modulesOf('development', DEVTOOLS))).toContain(INSPECT)
})
