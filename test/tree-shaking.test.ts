import { build, defaultClientConditions } from 'vite'
import { expect, test } from 'vitest'
import { root } from './scratch.js'

const ENTRY = '\0entry'

/** The source files of which something is left in the bundle of an app that imports these names. */
async function shipped(...names: string[]): Promise<string[]> {
  const code = `export { ${names.join()} } from '@sanguine/react-optimistic'`
  const built = await build({
    root,
    configFile: false,
    logLevel: 'error',
    resolve: { conditions: ['sanguine-source', ...defaultClientConditions] },
    plugins: [
      {
        name: 'entry',
        resolveId: (id) => (id === ENTRY ? id : null),
        load: (id) => (id === ENTRY ? code : null),
      },
    ],
    build: {
      write: false,
      minify: false,
      rolldownOptions: { input: ENTRY, external: [/^react($|\/)/], preserveEntrySignatures: 'strict' },
    },
  })
  if (!('output' in built)) throw new Error('Expected Vite to make one bundle.')
  const modules = Object.entries(built.output[0].modules).filter(([, { renderedLength }]) => renderedLength)
  return modules.map(([path]) => path.split('/src/').at(-1)!)
}

const matching = (files: string[], pattern: RegExp) => files.filter((file) => pattern.test(file))

test('an app that neither hydrates nor suspends ships one lookup of them', async () => {
  const files = await shipped('createCollection', 'useCollection', 'query', 'useLiveQuery')

  expect(matching(files, /hydrat|suspen|^holds|after-render/)).toEqual(['hydration/as-hydrated.ts'])
})

test('an app that hydrates and suspends ships no query engine for it', async () => {
  const files = await shipped('dehydrate', 'hydrate', 'useSuspenseCollection')

  expect(files).toEqual(expect.arrayContaining(['hydration/twins.ts', 'suspend.ts']))
  // These two hold the public face of a live query, and one constant.
  expect(matching(files, /^query\/(?!live-query.ts|operators\/operator.ts)/)).toEqual([])
})
