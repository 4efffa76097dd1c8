import type { Client } from '../client/client.js'
import { NonRetriableError, SanguineError } from '../errors.js'
import type { Mutation, Transaction } from '../transactions/transaction.js'
import { checkPatience, turn, until, type Patience } from './real-time.js'
import { flush } from './waiting.js'

/** What the handlers of collections and of actions are all called with. */
interface Call {
  /** No more than this, or a collection would infer its row type from here. */
  transaction: { readonly id: string }
  attempt: number
  idempotencyKey: string
  signal: AbortSignal
  collection?: { readonly client: Client }
}

type Operation = Mutation['type']

/** One call to a test server. */
export interface TestRequest<T = Record<string, unknown>> {
  readonly transaction: Transaction<unknown, T>
  /** The transaction's mutations, as they were when the request left. */
  readonly mutations: readonly Mutation<T>[]
  readonly attempt: number
  readonly idempotencyKey: string
  readonly signal: AbortSignal
  /** Set if an action sent it. */
  readonly args?: unknown
  /** Set if a per-operation handler sent it. */
  readonly operation?: Operation
  readonly rows?: readonly T[]
  /** Answers this request, in any order. The client has heard of it after `flush`. */
  accept(result?: unknown): void
  refuse(error?: unknown): void
}

/** A `mutationFn` that holds every request until the test answers it. Methods work when destructured. */
export interface TestServer<T = Record<string, unknown>> {
  /** Every request so far, oldest first. */
  readonly requests: readonly TestRequest<T>[]
  /** Those that are neither answered nor aborted. */
  readonly held: readonly TestRequest<T>[]
  /** For a `mutationFn`, or for an action. */
  persist(context: Call): Promise<unknown>
  /** The same server, as a `mutationFn` with one handler for each operation. */
  readonly perOperation: Record<Operation, (rows: T[], context: Call) => Promise<unknown>>
  /** The oldest held request. If there is none, it waits for one. */
  next(): Promise<TestRequest<T>>
  /** Answers `next()` with the result, and resolves when the client shows the outcome. */
  accept(result?: unknown): Promise<TestRequest<T>>
  /** The same with an error. The default one fails the transaction; `new HttpError(503)` has it retried. */
  refuse(error?: unknown): Promise<TestRequest<T>>
}

/**
 * @example
 * const server = createTestServer()
 * const todos = client.collection({ id: 'todos', sync, mutationFn: server })
 * todos.delete(1)
 * await server.refuse() // the row is back
 */
export function createTestServer<T = Record<string, unknown>>(options: Patience = {}): TestServer<T> {
  const timeoutMs = checkPatience(options)
  const requests: TestRequest<T>[] = []
  const unanswered = new Map<TestRequest<T>, Client | undefined>()
  const listeners = new Set<() => void>()

  const held = (): TestRequest<T>[] => [...unanswered.keys()].filter(({ signal }) => !signal.aborted)

  function hold(call: Call, run?: { operation: Operation; rows: T[] }): Promise<unknown> {
    const transaction = call.transaction as Transaction<unknown, T>
    return new Promise((resolve, reject) => {
      function answer(settle: (value: unknown) => void, value: unknown): void {
        if (!unanswered.delete(request)) throw new SanguineError('This request has been answered already.')
        settle(value)
      }
      const request: TestRequest<T> = {
        ...call,
        ...run,
        transaction,
        mutations: transaction.mutations.map((mutation) => ({ ...mutation })),
        accept: (result) => answer(resolve, result),
        refuse: (error = new NonRetriableError('The test server refused the request.')) =>
          answer(reject, error),
      }
      requests.push(request)
      unanswered.set(request, call.collection?.client)
      for (const listener of [...listeners]) listener()
    })
  }

  /** Takes the request in the tick in which it is found, so that calls that overlap get one each. */
  async function withNext<R>(take: (request: TestRequest<T>) => R): Promise<Awaited<R>> {
    const subscribe = (listener: () => void) => (listeners.add(listener), () => listeners.delete(listener))
    for (;;) {
      const [request] = held()
      if (request) return await take(request)
      if (await until(() => held().length > 0, subscribe, timeoutMs)) continue
      throw new SanguineError(
        `No request has reached the test server within ${timeoutMs} ms (it has had ${requests.length} before). ` +
          'A write that is delayed or backs off needs the clock moved, and a paused client sends nothing.',
      )
    }
  }

  function answerNext(answer: (request: TestRequest<T>) => void): Promise<TestRequest<T>> {
    return withNext(async (request) => {
      const client = unanswered.get(request)
      answer(request)
      await (client ? flush(client) : turn())
      return request
    })
  }

  const handler = (operation: Operation) => (rows: T[], call: Call) => hold(call, { operation, rows })

  return {
    requests,
    get held() {
      return held()
    },
    persist: (call) => hold(call),
    perOperation: { insert: handler('insert'), update: handler('update'), delete: handler('delete') },
    next: () => withNext((request) => request),
    accept: (result) => answerNext((request) => request.accept(result)),
    refuse: (error) => answerNext((request) => request.refuse(error)),
  }
}
