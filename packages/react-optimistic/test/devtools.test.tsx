import {
  configureDefaultClient,
  createCollection,
  getDefaultClient,
  HttpError,
  MemoryStore,
  tempId,
} from '@sanguine/optimistic'
import type { CollectionConfig, Client } from '@sanguine/optimistic'
import { createTestClient, createTestServer, createTestSource } from '@sanguine/optimistic/testing'
import { renderToString } from 'react-dom/server'
import { afterEach, beforeEach, describe, expect, onTestFinished, test, vi } from 'vitest'
import { Devtools } from '../src/devtools/index.js'
import { render, step } from './render.js'

type Row = Record<string, any>

// Each test renders the whole panel many times.
vi.setConfig({ testTimeout: 30_000 })

// Only the panel's pulse, so that it beats when a test says so.
beforeEach(() => void vi.useFakeTimers({ toFake: ['setInterval', 'clearInterval'] }))
afterEach(() => void vi.useRealTimers())

const all = (selector: string) => [
  ...document.querySelector('sanguine-devtools')!.shadowRoot!.querySelectorAll<HTMLElement>(selector),
]
const texts = (selector: string) => all(selector).map(({ textContent }) => textContent.trim())
const text = (selector: string) => texts(selector).join('\n')
const table = () => all('tr').map((line) => [...line.children].map(({ textContent }) => textContent.trim()))
const ROWS = '[aria-label=Rows] .item'
const TRANSACTIONS = '[role=listbox][aria-label=Transactions] .item'

/** Does the work, and lets the panel look. */
async function look(work?: () => unknown) {
  await step(() => void work?.())
  await step(() => vi.advanceTimersByTime(250))
}

function click(selector: string, label = '') {
  const element = all(selector).find(({ textContent }) => textContent.includes(label))
  if (!element) throw new Error(`No ${selector} says "${label}". There are: ${texts(selector).join(' | ')}`)
  return look(() => element.click())
}

async function search(value: string) {
  const [input] = all('[type=search]')
  await look(() => {
    Reflect.set(HTMLInputElement.prototype, 'value', value, input)
    input!.dispatchEvent(new Event('input', { bubbles: true }))
  })
  await look()
  return texts(`${ROWS} .key`)
}

async function mount(client: Client) {
  onTestFinished(client.dispose)
  return render(<Devtools client={client} defaultOpen />)
}

async function setup(rows: Row[] = [{ id: 1, a: 0, b: 0 }], config: Partial<CollectionConfig<Row>> = {}) {
  const client = createTestClient({ retry: { baseDelayMs: 30_000 } })
  const [source, server] = [createTestSource(rows), createTestServer()]
  const todos = client.collection<Row>({ id: 'todos', sync: source, mutationFn: server, ...config })
  const leave = todos.subscribe(() => {})
  await mount(client)
  const edit = (fields: Row, options = {}, key = 1) =>
    todos.update(key, options, (draft) => Object.assign(draft, fields))
  /** Answers the request in flight. */
  const answer = (how: 'accept' | 'refuse', value?: unknown) => look(() => server.held[0]![how](value))
  return { client, source, server, todos, leave, edit, answer }
}

describe('collections', () => {
  test('L1, L2: the open panel starts no sync, and keeps none alive', async () => {
    const { client, source, leave } = await setup(undefined, { gcTime: 0 })
    const unused = createTestSource([{ id: 1 }])
    client.collection({ id: 'unused', sync: unused })
    await click(ROWS)
    expect(texts('.collections .item')).toEqual([
      'todosready1 row · 1 listener',
      'unusedidle0 rows · 0 listeners',
    ])
    await look(leave)
    await click('.collections .item', 'unused')
    expect(text('.rows')).toContain('Nothing uses this collection')
    expect([source.stops, unused.starts]).toEqual([1, 0])
  })

  test("a source's failure is shown", async () => {
    const { source } = await setup()
    await look(() => source.fail(new HttpError(403, { body: { why: 'expired' } })))
    expect(text('.notice')).toContain('Body: {why: "expired"}')
  })

  test('the search takes text as it is, finds what is deleted, and follows the rows', async () => {
    const rows = [
      { id: 1, tags: ['a.c (x'] },
      { id: 2, text: 'ABC' },
      { id: 12, at: new Date(0) },
    ]
    const { todos, source } = await setup(rows)
    await look(() => todos.delete(2))
    expect([await search('a.c ('), await search('2'), await search('1970-01')]).toEqual([
      ['1'],
      ['2'],
      ['12'],
    ])
    expect(await search('abc')).toEqual(['2'])
    await look(() => source.insert({ id: 3, deep: { text: 'abc' } }))
    await look()
    expect(texts(`${ROWS} .key`)).toEqual(['2', '3'])
    await click('[type=checkbox]')
    await look()
    expect(texts(`${ROWS} .key`)).toEqual(['2'])
  })
})

describe('why does this row look like this?', () => {
  test('V2: the source, each change and what is shown stand side by side', async () => {
    const { source, todos, edit } = await setup([{ id: 1, a: 0, size: { w: 1, h: 1 } }])
    await look(() => {
      edit({ a: 1 })
      todos.update(1, (draft) => {
        draft.size.h = 2
        delete draft.a
      })
      source.update(1, { size: { w: 5, h: 1 } })
    })
    await click(ROWS)
    expect(table()).toEqual([
      ['Field', 'Source', 'update sending', 'update queued', 'Shown'],
      ['a', '0', '1', 'none', 'none'],
      ['size.h', '1', '', '2', '2'],
      ['id', '1'],
      ['size.w', '5'],
    ])
  })

  test('A3, V3: it tells of a missing echo, a delete, and an update of a row that is gone', async () => {
    const { source, todos, edit, answer } = await setup()
    await look(() => edit({ a: 1 }))
    await answer('accept')
    await click(ROWS, 'no echo yet')
    expect(text('.answer')).toContain('those values stay until the source shows them')
    await look(() => todos.delete(1))
    expect(text('.answer')).toContain('a delete hides it')
    expect(table()[2]).toEqual(['a', '0', '1', 'none', 'none'])
    await answer('refuse', new Error('Locked'))
    expect(text('.notice')).toBe('Rolled back: delete todos 1\nError: Locked')
    await look(() => (edit({ b: 1 }), source.delete(1)))
    expect(text('.answer')).toContain('an update never brings a row back')
  })

  test('K2: the selection follows a row to its real key', async () => {
    const { todos, answer } = await setup([])
    await look(() => todos.insert({ id: tempId() }))
    await click(ROWS, 'temp-')
    await answer('accept', { confirmed: [{ id: 'real' }] })
    expect([text('h2'), text(`${ROWS}[aria-selected=true] .key`)]).toEqual(['todos "real"', '"real"'])
  })

  test('many changes share a column', async () => {
    const { edit } = await setup()
    await look(() => Array.from({ length: 50 }, (_, at) => edit({ a: at + 1 })))
    await click(ROWS)
    expect(table()[0]![2]).toBe('45 earlier changes')
    expect(table()[1]).toEqual(['a', '0', '45', '46', '47', '48', '49', '50', '50'])
  })

  test('D2, D7: any value can be read', async () => {
    const row: Row = JSON.parse('{ "id": 1, "__proto__": "own" }')
    const loop: Row = {}
    loop.self = loop
    Object.assign(row, { loop, big: 1n, bad: new Date(NaN), map: new Map([[1, new Set(['a'])]]) })
    Object.assign(row, { bytes: new Uint8Array(2), none: undefined, long: 'x'.repeat(500) })
    await setup([row])
    await click(ROWS)
    expect(table().slice(2)).toEqual([
      ['__proto__', '"own"'],
      ['loop', '{self: [circular]}'],
      ['big', '1n'],
      ['bad', 'Invalid Date'],
      ['map', 'Map {1 → Set {"a"}}'],
      ['bytes', 'Uint8Array [0, 0]'],
      ['none', 'undefined'],
      ['long', `"${'x'.repeat(79)}… more`],
    ])
    await click('.link', 'more')
    expect(table().at(-1)![1]).toBe(`"${'x'.repeat(500)}" less`)
  })

  test('a getter that throws takes down neither the app nor the panel', async () => {
    const secret = new (class Secret {})()
    Object.defineProperty(secret, 'field', {
      enumerable: true,
      get() {
        throw new Error('Revoked')
      },
    })
    await setup([{ id: 1, secret }])
    expect(text(ROWS)).toContain('secret: Secret {field: [throws]}')
  })
})

test('a row that cannot be read shows its error, and the panel goes on', async () => {
  let isRevoked = false
  const read = () => (isRevoked ? JSON.parse('{') : 1)
  await setup([Object.defineProperty({ id: 1 }, 'a', { enumerable: true, get: read })])
  const log = vi.mocked(console.error).mockImplementation(() => {})
  const silence = (event: Event) => event.preventDefault()
  addEventListener('error', silence)
  isRevoked = true
  await click(ROWS)
  expect(text('[role=alert]')).toContain('This could not be shown. SyntaxError')
  isRevoked = false
  await click('.button', 'Try again')
  expect(table()[2]).toEqual(['a', '1'])
  removeEventListener('error', silence)
  log.mockClear()
})

describe('why has this not been sent?', () => {
  test('S2, S3: it leads to the head of the line, and to its error', async () => {
    const { todos, edit, answer, server } = await setup()
    await look(() => [todos.insert({ id: 2 }), edit({ a: 1 }), todos.delete(1)])
    await answer('refuse', new HttpError(503, { body: 'Down for repairs' }))
    await click('[role=tab]', 'Transactions')
    await click(TRANSACTIONS, 'delete')
    expect(texts('.answer p')).toEqual([
      'An earlier write to the same row must be accepted first: update todos 1 (a) queued',
      'That one is in turn held up by insert todos 2 backing off',
      expect.stringMatching(/^Its last attempt: HttpError.*503.*\nBody: "Down for repairs"$/),
    ])
    await click('.answer .link', 'insert')
    expect(text('.answer')).toMatch(/^Attempt 1 failed.* again in \d+\.\d s\.$/)
    expect(text('.notice')).toContain('Down for repairs')

    await click('.button', 'Try now')
    expect(server.held).toMatchObject([{ attempt: 2 }])
    await answer('accept')
    expect(text('.answer')).toBe('The server accepted it, after 2 attempts.')
    expect(texts('li .badge').slice(-5)).toEqual(['sending', 'backing off', 'queued', 'sending', 'completed'])
    expect(texts('li').at(-4)).toContain('status 503')
  })

  test('S4, S5, S6: pause, send now, resume, dismiss and cancel', async () => {
    const { client, todos, edit, answer, server } = await setup()
    await click('.button', 'Pause')
    await look(() => edit({ a: 1 }, { delayMs: Infinity }))
    await click('[role=tab]', 'Transactions')
    await click(TRANSACTIONS, 'delayed')
    expect(text('.answer')).toContain('It waits for commit()')
    await click('.button', 'Send now')
    expect([text('.answer'), server.requests]).toEqual(['Sending is paused in this tab.', []])
    await click('.button', 'Resume')
    expect(texts('.controls button')).toEqual(['Force cancel'])
    await answer('refuse')
    await click('.button', 'Dismiss')
    expect([client.transactions.list(), texts('.controls button')]).toEqual([[], []])

    await look(() => todos.delete(1, { delayMs: 60_000 }))
    await click(TRANSACTIONS, 'delete')
    await click('.button', 'Cancel')
    expect([todos.size, texts(`${TRANSACTIONS} .badge`)]).toEqual([1, ['cancelled', 'failed']])
    await click('.button', 'Clear history')
    expect(texts(TRANSACTIONS)).toEqual([])
  })

  test('O3: a stored action that nobody has registered is named', async () => {
    const profile = { name: 'ann', store: new MemoryStore() }
    const before = createTestClient(profile)
    before.action({ name: 'archive', apply: (_: number) => {}, persist: createTestServer().persist })(7)
    await before.dispose()
    await mount(createTestClient(profile))
    await click('[role=tab]', 'Transactions')
    await click(TRANSACTIONS, 'archive(7)')
    expect(text('.answer')).toContain('The action “archive”')
  })

  test('S7: a debounced write is one line, and the past is bounded', async () => {
    const { todos, edit } = await setup(undefined, { mutationFn: { persist: async () => {} } })
    await click('[role=tab]', 'Transactions')
    for (const a of [1, 2, 3]) await look(() => edit({ a }, { debounceMs: 60_000 }))
    expect(texts(`${TRANSACTIONS} .badge`)).toEqual(['delayed'])
    await look(() => Array.from({ length: 250 }, (_, at) => todos.insert({ id: at + 2 })))
    expect(text('.tools')).toContain('201 transactions')
  })

  test("it records while closed, and forgets one user's writes when the next signs in", async () => {
    configureDefaultClient({ name: 'ann', store: new MemoryStore() })
    onTestFinished(getDefaultClient().dispose)
    const todos = createCollection({ id: 'todos', mutationFn: { persist: async () => {} } })
    await render(<Devtools />)
    await look(() => todos.insert({ id: 1 }))
    await click('.launcher')
    await click('[role=tab]', 'Transactions')
    expect(texts(`${TRANSACTIONS} .badge`)).toEqual(['completed'])
    await look(() => configureDefaultClient({ name: 'bob' }))
    expect(texts(TRANSACTIONS)).toEqual([])
  })
})

test('R3: it renders nothing on a server, and leaves nothing behind', async () => {
  expect(renderToString(<Devtools defaultOpen />)).toBe('')
  const { unmount } = await mount(createTestClient())
  await unmount()
  expect([document.querySelector('sanguine-devtools'), vi.getTimerCount()]).toEqual([null, 0])
})
