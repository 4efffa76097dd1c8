import { execFile } from 'node:child_process'
import { readdirSync, readFileSync } from 'node:fs'
import { join } from 'node:path'
import { promisify } from 'node:util'
import { expect, test } from 'vitest'
import { root } from './scratch.js'

const SERVER_COMPONENT = `
  import * as React from 'react'
  import { createClient, dehydrate, preloadCollection } from '@sanguine/react-optimistic'

  function sync({ begin, write, commit }) {
    begin()
    write({ type: 'insert', value: { id: 1 } })
    commit()
  }
  const client = createClient()
  await preloadCollection({ id: 'todos', sync: { sync } }, client)
  console.log(JSON.stringify(['createContext' in React, dehydrate(client).collections[0].rows]))
`

test("R3: the React entry works under the react-server condition, and a request's client lets Node end", async () => {
  const flags = [
    '--conditions=react-server',
    '--conditions=sanguine-source',
    '--import=tsx',
    '--input-type=module',
  ]

  const { stdout } = await promisify(execFile)(process.execPath, [...flags, '--eval', SERVER_COMPONENT], {
    cwd: root,
  })

  // Without `createContext`, it was the server's build of React.
  expect(JSON.parse(stdout)).toEqual([false, [{ id: 1 }]])
})

test('R3: for a bundler, each file that uses React is a client module, and the entry is none', () => {
  const folder = join(root, 'packages/react-optimistic/src')
  const files = readdirSync(folder).filter((name) => /\.tsx?$/.test(name))
  const having = (pattern: RegExp) =>
    files.filter((name) => pattern.test(readFileSync(join(folder, name), 'utf8')))
  const clientModules = having(/^'use client'/)
  const withReact = having(/^import (?!type)[^']*'(react|\.\/react\.js)'|^export function use[A-Z]/m)

  expect(withReact).toContain('use-collection.ts')
  expect(withReact.filter((name) => !clientModules.includes(name))).toEqual([])
  expect(clientModules).not.toContain('index.ts')
})
