import { existsSync, readFileSync } from 'node:fs'
import { join, posix } from 'node:path'
import { expect, test } from 'vitest'
import { root } from '../scratch.js'
import { checkSamples } from './check-samples.js'
import { findPages, parsePage, readPage, type Page } from './page.js'

const pages = (await findPages()).map(readPage)
const read = (path: string) => readFileSync(join(root, path), 'utf8')

/** A page with one of each fault, so that the checks are seen to fail. */
const faulty = parsePage(
  'docs/faulty.md',
  `# Title
<!-- setup
import { createCollection } from 'sanguine'
const todos = createCollection<{ id: number }>({ id: 'todos' })
-->
~~~ts
todos.insert({ id: 1 })
todos.insert({ id: 'one' })
~~~
~~~js
unchecked()
~~~
~~~ts
// @ts-ignore
unchecked()
~~~
<!-- setup
declare const loose: any
-->

[fine](#title), [fine](rules.md#s-sending), [no page](gone.md), [no heading](rules.md#gone)`,
)

function brokenLinks({ path, links, anchors }: Page) {
  const isBroken = (link: string) => {
    const [file, anchor] = decodeURI(link).split('#')
    if (!file) return !anchors.includes(anchor!)
    const target = posix.join(posix.dirname(path), file)
    if (!existsSync(join(root, target))) return true
    return !!anchor && !pages.find((page) => page.path === target)?.anchors.includes(anchor)
  }
  return links.filter((link) => !/^https?:/.test(link) && isBroken(link)).map((link) => `${path}: ${link}`)
}

test('every sample type-checks', { timeout: 180_000 }, () => {
  expect(pages.map(({ path }) => path)).toContain('README.md')
  expect(checkSamples([...pages, faulty])).toEqual([
    expect.stringMatching(/^docs.faulty.md:11: Label the block/),
    'docs/faulty.md:14: A sample may not turn the checks off.',
    'docs/faulty.md:18: A sample may not turn the checks off.',
    "docs/faulty.md:8: Type 'string' is not assignable to type 'number'.",
  ])
})

test('every relative link leads to a file, and to a heading if it names one', () => {
  expect([...pages, faulty].flatMap(brokenLinks)).toEqual([
    'docs/faulty.md: gone.md',
    'docs/faulty.md: rules.md#gone',
  ])
})

test('the index lists every page of the manual', () => {
  const listed = readPage('README.md').links
  const manual = pages.map(({ path }) => path).filter((path) => path.startsWith('docs/'))

  expect(manual).toContain('docs/rules.md')
  expect(manual.filter((path) => !listed.includes(path))).toEqual([])
})

test('the table of errors has a row for each ErrorCode, and no other', () => {
  const union = /type ErrorCode =([^;/]+)/.exec(read('packages/optimistic/src/errors.ts'))![1]!
  const codes = [...union.matchAll(/'(\w+)'/g)].map(([, code]) => code)
  const documented = [...read('docs/errors.md').matchAll(/^\| `([A-Z_]+)` /gm)].map(([, code]) => code)

  expect(codes).toContain('INVALID_USE')
  expect(documented.sort()).toEqual(codes.sort())
})
