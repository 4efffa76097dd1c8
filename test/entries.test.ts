import { readdirSync, readFileSync } from 'node:fs'
import { join } from 'node:path'
import ts from 'typescript'
import { expect, test } from 'vitest'
import { root } from './scratch.js'

const read = (...path: string[]) => readFileSync(join(root, ...path), 'utf8')

/** The names, of values and of types, that an entry file lists. */
function exportedNames(path: string) {
  const { statements } = ts.createSourceFile(path, read(path), ts.ScriptTarget.Latest)
  return statements.filter(ts.isExportDeclaration).flatMap(({ exportClause }) => {
    if (!exportClause || !ts.isNamedExports(exportClause))
      throw new Error(`${path} must list its exports by name.`)
    return exportClause.elements.map(({ name }) => name.text)
  })
}

test('the React package re-exports everything that the core exports', () => {
  const core = exportedNames('packages/optimistic/src/index.ts')
  const react = exportedNames('packages/react-optimistic/src/index.ts')

  expect(core).toContain('createCollection')
  expect(core.filter((name) => !react.includes(name))).toEqual([])
})

test('the root package bundles every package, and has an entry for each of their entries', () => {
  const manifest = JSON.parse(read('package.json'))
  const packages = readdirSync(join(root, 'packages')).map((name) =>
    JSON.parse(read('packages', name, 'package.json')),
  )
  const entries = packages.flatMap(({ name, exports }) =>
    Object.keys(exports).map((path) => name + path.slice(1)),
  )
  const files = Object.values<string>(manifest.exports)

  expect(manifest.dependencies).toEqual(
    Object.fromEntries(packages.map(({ name, version }) => [name, version])),
  )
  expect(manifest.bundleDependencies).toEqual(Object.keys(manifest.dependencies))
  expect(files.map((file) => /from '(.+)'/.exec(read(file))?.[1]).sort()).toEqual(entries.sort())
  for (const file of files) expect(read(file.replace(/\.js$/, '.d.ts'))).toBe(read(file))
})

test('the lockfile names no registry, so it installs from whichever one is configured', () => {
  expect(read('package-lock.json').match(/"resolved": "\w+:.*/g)).toBeNull()
})
