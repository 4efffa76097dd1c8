import { ensureOk, HttpError, NonRetriableError, RetriableError } from '@sanguine/optimistic'
import { describe, expect, test, vi } from 'vitest'
import { advance, flush, httpError, networkError, row, setup, type ClientOptions } from './kit/index.js'

/** A write whose every attempt ends with `error`. Returns the gaps between attempts too. */
async function failing(error: unknown, retry: ClientOptions['retry'] = { baseDelayMs: 10, maxDelayMs: 20 }) {
  const times: number[] = []
  async function persist() {
    times.push(Date.now())
    throw error
  }
  const app = await setup({ client: { retry }, config: { mutationFn: { persist } } })
  const gaps = () => times.slice(1).map((time, index) => time - (times[index] ?? 0))
  return { ...app, times, gaps, transaction: app.edit(1, { a: 1 }) }
}

const errorFor = (response: Response) => ensureOk(response).catch((error) => error)
const busy = (retryAfter: string) => new Response('', { status: 429, headers: { 'Retry-After': retryAfter } })

describe('what is retried', () => {
  test.each([
    networkError(),
    new TypeError('Failed to fetch'),
    new RetriableError('Busy'),
    ...[401, 408, 429, 502, 503, 504].map(httpError),
    { status: 503 },
  ])('S3: %s is retried without limit, and not reported', async (error) => {
    const { todos, transaction, errors } = await failing(error)
    await advance(400)
    expect(transaction.attempts).toBeGreaterThan(15)
    expect(transaction.state).toBe('persisting')
    expect(todos.get(1)?.a).toBe(1)
    expect(errors).toEqual([])
  })

  test.each([
    ...[400, 403, 404, 409, 422, 501].map(httpError),
    new NonRetriableError('No'),
    Object.assign(new NonRetriableError('No, whatever the status'), { status: 503 }),
    new TypeError('x is not a function'),
    new Error('fetch failed'),
    new Error('Network timeout 503'),
    'a string',
    null,
  ])('S3: %s fails at once', async (error) => {
    const { transaction } = await failing(error)
    await flush()
    expect(transaction).toMatchObject({ state: 'failed', attempts: 1 })
  })

  test('S3: status 500 gets five attempts', async () => {
    const { transaction, times, errors } = await failing(httpError(500))
    await advance(400)
    expect(transaction.state).toBe('failed')
    expect(times).toHaveLength(5)
    expect(errors).toHaveLength(1)
  })

  test('S3: attempts lost to the network do not use up those five', async () => {
    const { edit, server } = await setup({ client: { retry: { baseDelayMs: 10, maxDelayMs: 10 } } })
    const transaction = edit(1, { a: 1 })
    for (const error of [...Array.from({ length: 6 }, networkError), httpError(500)]) {
      await server.refuse(error)
      await advance(10)
    }
    expect(transaction.state).toBe('persisting')
  })

  test('S3: a write that met an expired token is kept, and sent after sign-in', async () => {
    const { client, todos, edit, server } = await setup()
    const transaction = edit(1, { a: 1 })
    await server.refuse(httpError(401))
    client.transactions.resume()
    await server.accept()
    expect(transaction.state).toBe('completed')
    expect(todos.get(1)).toEqual(row(1, { a: 1 }))
    expect(server.requests.map(({ attempt }) => attempt)).toEqual([1, 2])
    expect(server.request(1).idempotencyKey).toBe(server.request(0).idempotencyKey)
  })

  test('S3: shouldRetry overrides in both directions', async () => {
    const error = httpError(400)
    const shouldRetry = vi.fn((_: unknown, attempt: number) => attempt < 3)
    const more = await failing(error, { baseDelayMs: 10, shouldRetry })
    const fewer = await failing(networkError(), { shouldRetry: () => false })
    await advance(400)
    expect(shouldRetry.mock.calls).toEqual([1, 2, 3].map((attempt) => [error, attempt]))
    expect([more.transaction.state, fewer.transaction.state]).toEqual(['failed', 'failed'])
    expect(fewer.times).toHaveLength(1)
  })

  test('S3: a shouldRetry that throws does not stall the queue', async () => {
    const { edit, server } = await setup({ client: { retry: { shouldRetry: () => JSON.parse('{') } } })
    const written = [edit(1, { a: 1 }), edit(1, { a: 2 })]
    await server.refuse()
    await server.accept()
    expect(written.map(({ state }) => state)).toEqual(['failed', 'completed'])
  })
})

describe('timing', () => {
  test('S3: the backoff grows from baseDelayMs to maxDelayMs, with jitter', async () => {
    const { gaps } = await failing(networkError(), { baseDelayMs: 100, maxDelayMs: 3000 })
    await advance(60_000)
    const late = gaps().slice(8)
    expect(gaps()[0]).toBeLessThanOrEqual(200)
    expect(Math.max(...gaps())).toBeLessThanOrEqual(3000)
    expect(Math.max(...late)).toBeGreaterThan(1500)
    expect(new Set(late).size).toBeGreaterThan(1)
  })

  test('S3: Retry-After is respected, even past maxDelayMs', async () => {
    const { times } = await failing(await errorFor(busy('60')), {})
    await advance(59_999)
    expect(times).toHaveLength(1)
    await advance(31_000)
    expect(times).toHaveLength(2)
  })

  test.each(['0', '9999999999'])('S3: Retry-After: %s causes no burst of requests', async (seconds) => {
    const { times } = await failing(await errorFor(busy(seconds)), {})
    await advance(100)
    expect(times).toHaveLength(1)
  })

  test('S3: an attempt that times out is aborted and retried, even if it ignores its signal', async () => {
    const { edit, server } = await setup({ client: { retry: { timeoutMs: 5000 } } })
    const transaction = edit(1, { a: 1 })
    await advance(4999)
    expect(server.request(0).signal.aborted).toBe(false)
    await advance(2000)
    expect(server.requests.map(({ signal }) => signal.aborted)).toEqual([true, false])
    server.request(0).reject(new Error('Too late to matter'))
    await server.accept()
    expect(transaction.state).toBe('completed')
  })

  test("S3: the handler's own abort error after a timeout is retried too", async () => {
    const persist = ({ signal }: { signal: AbortSignal }) =>
      new Promise((_, reject) => signal.addEventListener('abort', () => reject(new Error('Aborted'))))
    const { edit } = await setup({ config: { mutationFn: { persist } } })
    const transaction = edit(1, { a: 1 })
    await advance(32_000)
    expect(transaction).toMatchObject({ state: 'persisting', attempts: 2 })
  })

  test('S3: timeoutMs can be Infinity', async () => {
    const { edit, server } = await setup({ client: { retry: { timeoutMs: Infinity } } })
    edit(1, { a: 1 })
    await advance(120_000)
    expect(server.requests.map(({ signal }) => signal.aborted)).toEqual([false])
  })

  test('S3: the timeout ends with the answer, so a body can still be read', async () => {
    const { edit, server } = await setup()
    edit(1, { a: 1 })
    const { signal } = await server.accept()
    await advance(60_000)
    expect(signal.aborted).toBe(false)
  })
})

describe('ensureOk', () => {
  test('returns a good response unread', async () => {
    const response = new Response('fine', { status: 201 })
    expect(await ensureOk(response)).toBe(response)
    expect(response.bodyUsed).toBe(false)
  })

  test('throws an HttpError with the status and the body', async () => {
    const error = await errorFor(new Response('Title is taken', { status: 422 }))
    expect(error).toBeInstanceOf(HttpError)
    expect(error).toMatchObject({ status: 422, body: 'Title is taken', retryAfterMs: undefined })
  })

  test('reads Retry-After as seconds or as a date, and ignores nonsense', async () => {
    vi.setSystemTime(new Date('2030-01-01T00:00:00Z'))
    const headers = ['2', 'Tue, 01 Jan 2030 00:00:05 GMT', 'soon']
    const errors = await Promise.all(headers.map((header) => errorFor(busy(header))))
    expect(errors.map(({ retryAfterMs }) => retryAfterMs)).toEqual([2000, 5000, undefined])
  })

  test('keeps the status when the body cannot be read', async () => {
    const response = new Response('gone', { status: 503 })
    await response.text()
    expect(await errorFor(response)).toMatchObject({ status: 503 })
  })
})
