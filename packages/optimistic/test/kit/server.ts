import { createTestServer, type TestRequest, type TestServer } from '@sanguine/optimistic/testing'
import type { Row } from './source.js'
import { flush } from './time.js'

/** Less than the kit asks for, as `awaitSync` is called with less. */
type Context = Pick<Call, 'transaction' | 'signal'> & { args?: unknown }
type Call = Parameters<TestServer['persist']>[0]

type Request = TestRequest<Row> & {
  /** Only where the server stands in for `awaitSync`. */
  persistResult?: unknown
  resolve: TestRequest['accept']
  reject: TestRequest['refuse']
}

/**
 * The kit's server, on these tests' own `flush`, which also serves IndexedDB and other tabs without asking
 * storage anything. It stands in for `persist` and for `awaitSync`.
 */
export function manualServer() {
  const server = createTestServer<Row>()
  const requests = server.requests as Request[]
  const open = () => server.held as Request[]

  /** The kit adds a request before its handler returns. */
  function adapt(answer: Promise<unknown>) {
    const request = requests.at(-1)!
    Object.assign(request, { resolve: request.accept, reject: request.refuse })
    return answer
  }

  async function answerOldest(answer: (request: Request) => void) {
    await flush()
    const [request] = open()
    if (!request) throw new Error('No request is waiting for an answer')
    answer(request)
    await flush()
    return request
  }

  const handler = (operation: keyof typeof server.perOperation) => (rows: Row[], context: Context) =>
    adapt(server.perOperation[operation](rows, context as Call))

  return {
    requests,
    open,
    persist: (context: Context) => adapt(server.persist(context as Call)),
    perOperation: { insert: handler('insert'), update: handler('update'), delete: handler('delete') },
    request(index: number) {
      const request = requests.at(index)
      if (!request) throw new Error(`Request ${index} has not been sent`)
      return request
    },
    /** The transaction ids of all requests, once everything that can leave has left. */
    async sent() {
      await flush()
      return requests.map((request) => request.transaction.id)
    },
    accept: (result?: unknown) => answerOldest((request) => request.accept(result)),
    refuse: (error: unknown = new Error('Refused')) => answerOldest((request) => request.refuse(error)),
  }
}

export const httpError = (status: number) => Object.assign(new Error(`HTTP ${status}`), { status })

/** What Node's fetch throws when it cannot connect. */
export const networkError = () => new TypeError('fetch failed')
