import { readdirSync, readFileSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { pathToFileURL } from 'node:url'
import { expect, test } from 'vitest'
import { compile, exec, root, scratchFolder } from './scratch.js'

const PEERS = ['@reduxjs/toolkit', '@tanstack/query-core']

function entriesOf(folder: string) {
  const { name, exports } = JSON.parse(readFileSync(join(root, folder, 'package.json'), 'utf8'))
  return Object.keys(exports).map((path) => name + path.slice(1))
}

/** An app that imports every entry, writes through the core, and shows the write through a hook. */
const program = (core: string, react: string, entries: string[]) => `
${entries.map((entry, at) => `import * as entry${at} from '${entry}'`).join('\n')}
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
const entries: object[] = [${entries.map((_, at) => `entry${at}`)}]
const loaded = entries.filter((entry) => Object.keys(entry).length).length
console.log(JSON.stringify({ sent, html, oneCore: reexported === createClient, loaded }))
`

const expected = {
  sent: [{ id: 1, text: 'installed' }],
  html: '<p>installed</p>',
  oneCore: true,
  loaded: entriesOf('.').length,
}

async function runApp(packages: string[], reactMajor: number, source: string) {
  const app = scratchFolder()
  const react = ['react', 'react-dom', '@types/react', '@types/react-dom'].map(
    (name) => `${name}@${reactMajor}`,
  )
  writeFileSync(join(app, 'package.json'), '{ "type": "module" }')
  writeFileSync(join(app, 'app.tsx'), source)
  await exec(
    app,
    'npm',
    'install',
    '--prefer-offline',
    '--no-audit',
    '--no-fund',
    ...packages,
    ...react,
    ...PEERS,
  )
  await compile(app, 'app.tsx')
  const output: unknown = JSON.parse(await exec(app, process.execPath, 'app.js'))
  return { output, files: readdirSync(join(app, 'node_modules'), { recursive: true, encoding: 'utf8' }) }
}

test('the npm pack tarballs install in an empty folder, load, and make a write', async () => {
  const folder = scratchFolder()
  await exec(root, 'npm', 'pack', '--workspace', 'packages', '--pack-destination', folder)
  const tarballs = readdirSync(folder).map((name) => join(folder, name))
  const entries = readdirSync(join(root, 'packages')).flatMap((name) => entriesOf(`packages/${name}`))

  const { output, files } = await runApp(
    tarballs,
    18,
    program('@sanguine/optimistic', '@sanguine/react-optimistic', entries),
  )

  expect(output).toEqual(expected)
  expect(files.filter((file) => /^@sanguine.*\.test(-d)?\./.test(file))).toEqual([])
})

test('the git repository installs in an empty folder, loads, and makes a write', async () => {
  // A repository of the working tree as it is, so that uncommitted changes are tested too.
  const repository = scratchFolder()
  const git = (...args: string[]) =>
    exec(root, 'git', `--git-dir=${repository}`, `--work-tree=${root}`, ...args)
  const author = ['-c', 'user.name=Test', '-c', 'user.email=test@example.com']
  await exec(repository, 'git', 'init', '--bare')
  await git('add', '--all')
  await git(...author, 'commit', '--no-gpg-sign', '-m', 'Snapshot')

  const { output, files } = await runApp(
    [`git+${pathToFileURL(repository).href}`],
    19,
    program('sanguine', 'sanguine/react', entriesOf('.')),
  )

  expect(output).toEqual(expected)
  // A second React would break every hook, and a second TanStack Query its client.
  for (const peer of ['react', 'react-dom', ...PEERS].map((name) => join(name)))
    expect(files.filter((file) => file === peer || file.endsWith(join('node_modules', peer)))).toEqual([peer])
})
