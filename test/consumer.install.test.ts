import { readdirSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { pathToFileURL } from 'node:url'
import { expect, test } from 'vitest'
import { compile, exec, root, scratchFolder } from './scratch.js'

const INSTALL_TIMEOUT_MS = 5 * 60_000

/** An app that writes through the core, and shows the write through a hook. */
const program = (core: string, react: string) => `
import { createClient } from '${core}'
import { ClientProvider, useCollection, createClient as reexported } from '${react}'
import { renderToStaticMarkup } from 'react-dom/server'

const sent: unknown[] = []
const client = createClient()
const todos = client.collection<{ id: number; text: string }>({
  id: 'todos',
  mutationFn: { insert: async (rows) => sent.push(...rows) },
})
await todos.insert({ id: 1, text: 'installed' }).completed

const Todos = () => <p>{useCollection(todos).data.map((todo) => todo.text)}</p>
// @ts-expect-error -- compiles only if the declarations were found
const misuse = () => useCollection(todos).insert({ id: 'one' })
const html = renderToStaticMarkup(<ClientProvider client={client}><Todos /></ClientProvider>)
console.log(JSON.stringify({ sent, html, oneCore: reexported === createClient }))
`

const expected = { sent: [{ id: 1, text: 'installed' }], html: '<p>installed</p>', oneCore: true }

async function runApp(packages: string[], reactMajor: number, source: string) {
  const app = scratchFolder()
  const react = ['react', 'react-dom', '@types/react', '@types/react-dom'].map(
    (name) => `${name}@${reactMajor}`,
  )
  writeFileSync(join(app, 'package.json'), '{ "type": "module" }')
  writeFileSync(join(app, 'app.tsx'), source)
  await exec(app, 'npm', 'install', '--prefer-offline', '--no-audit', '--no-fund', ...packages, ...react)
  await compile(app, 'app.tsx')
  const output: unknown = JSON.parse(await exec(app, process.execPath, 'app.js'))
  return { output, files: readdirSync(join(app, 'node_modules'), { recursive: true, encoding: 'utf8' }) }
}

test(
  'the npm pack tarballs install in an empty folder, and make a write',
  { timeout: INSTALL_TIMEOUT_MS },
  async () => {
    const folder = scratchFolder()
    await exec(root, 'npm', 'pack', '--workspace', 'packages', '--pack-destination', folder)
    const tarballs = readdirSync(folder).map((name) => join(folder, name))

    const { output, files } = await runApp(
      tarballs,
      18,
      program('@sanguine/optimistic', '@sanguine/react-optimistic'),
    )

    expect(output).toEqual(expected)
    expect(files.filter((file) => /^@sanguine.*\.test(-d)?\./.test(file))).toEqual([])
  },
)

test(
  'the git repository installs in an empty folder, and makes a write',
  { timeout: INSTALL_TIMEOUT_MS },
  async () => {
    // A repository of the working tree as it is, so that uncommitted changes are tested too.
    const repository = scratchFolder()
    const git = (...args: string[]) =>
      exec(root, 'git', `--git-dir=${repository}`, `--work-tree=${root}`, ...args)
    await exec(repository, 'git', 'init', '--bare')
    await git('add', '--all')
    await git(
      '-c',
      'user.name=Test',
      '-c',
      'user.email=test@example.com',
      'commit',
      '--no-gpg-sign',
      '-m',
      'Snapshot',
    )

    const { output, files } = await runApp(
      [`git+${pathToFileURL(repository).href}`],
      19,
      program('sanguine', 'sanguine/react'),
    )

    expect(output).toEqual(expected)
    // A second React would break every hook.
    expect(files.filter((file) => /(^|node_modules.)react$/.test(file))).toEqual(['react'])
  },
)
