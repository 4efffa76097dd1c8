// Replays exchanges that were written from the source of Electric's server, through the real client.
import { readFileSync } from 'node:fs'
import { expect, onTestFinished, test } from 'vitest'
import { createElectricSync } from '../src/index.js'
import { eventually, QUICK_BACKOFF, testClient } from './kit/index.js'
import { listen } from './kit/listen.js'

const { scenarios } = JSON.parse(
  readFileSync(new URL('scenarios.json', import.meta.url), 'utf8'),
  (_, value) => (value?.$bigint ? BigInt(value.$bigint) : value?.$number ? Number(value.$number) : value),
) as { scenarios: any[] }

const isChangesOnly = (scenario: any) => scenario.options.log === 'changes_only'

function matches(expected: Record<string, string | null>, query: URLSearchParams) {
  return Object.entries(expected).every(([name, value]) =>
    value === '*' ? query.has(name) : query.get(name) === value,
  )
}

async function replay(responses: any[]) {
  const state = { served: 0, faults: [] as string[] }
  let lastAt = 0
  const server = await listen((query, response) => {
    const isNext = responses[state.served] && matches(responses[state.served].request, query)
    const step = isNext
      ? responses[state.served++]
      : responses.slice(0, state.served).find((each) => each.mayRepeat && matches(each.request, query))
    // After the script, the client's next long poll stays open.
    if (!step) return void (responses[state.served] && state.faults.push(`Unexpected: ${query}`))
    if (performance.now() - lastAt < (step.notBeforeMs ?? 0)) state.faults.push(`Too early: ${query}`)
    lastAt = performance.now()
    const { status, headers, body } = step
    response.writeHead(status, headers).end(typeof body === 'string' ? body : body && JSON.stringify(body))
  })
  onTestFinished(server.close)
  return { ...server, state }
}

test.for(scenarios.filter((each) => !isChangesOnly(each)))('$name', async (scenario) => {
  const { options, cachedRows = {}, responses, expect: expected } = scenario
  const server = await replay(responses)
  const sync = createElectricSync<any>({ url: server.url, backoffOptions: QUICK_BACKOFF, ...options })
  const sizes: number[] = []
  const plants = testClient().collection<any>({
    id: 'plants',
    sync: {
      sync: (params) =>
        sync.sync({
          ...params,
          commit(commit) {
            params.commit(commit)
            sizes.push(plants.size)
          },
        }),
    },
  })
  plants.receive(Object.values<any>(cachedRows).map((value) => ({ type: 'insert', value })))
  plants.subscribe(() => {})

  if (expected.errorStatus) {
    await eventually(() => plants.error).toMatchObject({ status: expected.errorStatus })
    expect([plants.status, server.requests.length]).toEqual(['error', responses.length])
  } else {
    const position = (query: URLSearchParams) =>
      query.has('live') && [query.get('handle'), query.get('offset')]
    await eventually(() => sizes).toEqual(expected.rowCountAtEachUpToDate)
    await eventually(() => [...server.open].map(position)).toContainEqual([expected.handle, expected.offset])
  }

  expect(server.state).toEqual({ served: responses.length, faults: [] })
  expect(plants.state).toEqual(new Map(Object.values<any>(expected.rows).map((row) => [row.id, row])))
  for (const txid of [...expected.txids, ...(expected.confirmed ?? [])]) await sync.awaitTxid(txid, 0)
  for (const txid of expected.unconfirmed ?? [])
    await expect(sync.awaitTxid(txid, 0)).rejects.toThrow(/did not arrive/)
})

test.for(scenarios.filter(isChangesOnly))('$name is refused', ({ options }) => {
  expect(() => createElectricSync({ url: 'http://127.0.0.1/v1/shape', ...options })).toThrow(
    /does not support log: 'changes_only'/,
  )
})
