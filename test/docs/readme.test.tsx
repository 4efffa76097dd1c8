// @vitest-environment jsdom
import { readFileSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import type { ComponentType } from 'react'
import { createRoot } from 'react-dom/client'
import { expect, onTestFinished, test, vi } from 'vitest'
import { compile, root, scratchFolder } from './scratch.js'

const readme = readFileSync(join(root, 'README.md'), 'utf8')
const example = /^```tsx\r?\n(.*?)^```/ms.exec(readme)?.[1] ?? ''

/** Stands in for the example's REST API. A write is answered only once `open` has been called. */
function stubApi(rows: Map<string, unknown>) {
  let open = () => {}
  const opened = new Promise<void>((resolve) => (open = resolve))
  vi.stubGlobal(
    'fetch',
    async (url: string, { method = 'GET', body }: { method?: string; body?: string } = {}) => {
      if (method === 'GET' && url === '/api/todos') return Response.json([...rows.values()])
      const id = /^\/api\/todos\/(.+)$/.exec(url)?.[1]
      if (method !== 'PUT' || !id || !body) return new Response(null, { status: 404 })
      await opened
      rows.set(id, JSON.parse(body))
      return new Response(null, { status: 204 })
    },
  )
  onTestFinished(() => void vi.unstubAllGlobals())
  return { open }
}

test("the README's first example is under 40 lines", () => {
  expect(example).toContain('useCollection')
  expect(example.trimEnd().split('\n').length).toBeLessThan(40)
})

test(
  "the README's first example compiles, shows a write at once, and sends it",
  { timeout: 120_000 },
  async () => {
    // Inside the repository, where its imports resolve.
    const folder = scratchFolder(join(root, '.scratch'))
    writeFileSync(join(folder, 'example.tsx'), example)
    await compile(folder, 'example.tsx', '--skipLibCheck', '--types', 'react')

    const rows = new Map<string, unknown>([['1', { id: '1', text: 'Buy milk', done: false }]])
    const api = stubApi(rows)
    const { Todos } = (await import(join(folder, 'example.js'))) as { Todos: ComponentType }
    const page = document.body.appendChild(document.createElement('div'))
    const app = createRoot(page)
    onTestFinished(() => app.unmount())
    app.render(<Todos />)
    await expect.poll(() => page.textContent).toBe('Buy milk')

    page.querySelector('button')!.click()
    page.querySelector<HTMLInputElement>('[name=text]')!.value = 'Walk the dog'
    page.querySelector('form')!.requestSubmit()
    await expect.poll(() => page.textContent).toBe('Buy milkWalk the dog')
    expect([page.querySelector('s')?.textContent, rows.size]).toEqual(['Buy milk', 1])

    api.open()
    await expect
      .poll(() => [...rows.values()])
      .toEqual([
        { id: '1', text: 'Buy milk', done: true },
        { id: expect.any(String), text: 'Walk the dog', done: false },
      ])
    expect(page.querySelector('s')?.textContent).toBe('Buy milk')
  },
)
