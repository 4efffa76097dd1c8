import type { Mutation, Transaction } from '@sanguine/optimistic'
import type { Row } from './source.js'
import { flush } from './time.js'

interface Context {
  transaction: Transaction
  signal: AbortSignal
  attempt?: number
  idempotencyKey?: string
  args?: unknown
  persistResult?: unknown
}

interface Request extends Context {
  /** As they were when the request left. */
  mutations: Mutation<Row>[]
  /** Only from a per-operation handler. */
  operation?: string
  rows?: Row[]
  sentAt: number
  answered: boolean
  resolve(result?: unknown): void
  reject(error: unknown): void
}

/** Holds every call until the test answers it. It stands in for `persist` and for `awaitSync`. */
export function manualServer() {
  const requests: Request[] = []

  function hold(context: Context, run?: { operation: string; rows: Row[] }) {
    return new Promise<unknown>((resolve, reject) => {
      const request: Request = {
        ...context,
        ...run,
        mutations: context.transaction.mutations.map((mutation) => ({ ...mutation }) as Mutation<Row>),
        sentAt: Date.now(),
        answered: false,
        resolve(result) {
          request.answered = true
          resolve(result)
        },
        reject(error) {
          request.answered = true
          reject(error)
        },
      }
      requests.push(request)
    })
  }

  const open = () => requests.filter((request) => !request.answered && !request.signal.aborted)

  async function oldest() {
    await flush()
    const [request] = open()
    if (!request) throw new Error('No request is waiting for an answer')
    return request
  }

  const handler = (operation: string) => (rows: Row[], context: Context) => hold(context, { operation, rows })

  return {
    requests,
    open,
    persist: (context: Context) => hold(context),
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
    async accept(result?: unknown) {
      const request = await oldest()
      request.resolve(result)
      await flush()
      return request
    },
    async refuse(error: unknown = new Error('Refused')) {
      const request = await oldest()
      request.reject(error)
      await flush()
      return request
    },
  }
}

export const httpError = (status: number) => Object.assign(new Error(`HTTP ${status}`), { status })

/** What Node's fetch throws when it cannot connect. */
export const networkError = () => new TypeError('fetch failed')
