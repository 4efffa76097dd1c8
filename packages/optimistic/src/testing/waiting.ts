import type { Client } from '../client/client.js'
import { runtimeOf } from '../client/runtime-of.js'
import { SanguineError, where } from '../errors.js'
import type { Transaction, WaitingFor } from '../transactions/transaction.js'
import { checkPatience, turn, until, type Patience } from './real-time.js'

const MAX_LISTED = 10

const WAYS_OUT: Record<WaitingFor | 'answer' | 'resume', string> = {
  answer: 'an answer. Call accept() or refuse() on the server',
  delay: 'the end of its delay. Call commit(), or move the clock',
  handler: 'its collection or action to be registered',
  network: 'the network',
  resume: 'transactions.resume()',
  retry: 'its next attempt. Call transactions.resume(), or move the clock',
  sync: 'awaitSync',
  turn: 'an earlier transaction',
}

/**
 * Lets the client do all that needs neither time nor an answer: read what other tabs wrote, store its writes,
 * send what is due and take in the answers given so far. It moves no clock.
 *
 * @example
 * todos.insert({ id: 2, text: 'Milk' })
 * await flush(client)
 * server.held // the request has left
 */
export async function flush(client: Client): Promise<void> {
  const runtime = runtimeOf(client, 'flush')
  let hasMoved = true
  const unsubscribe = client.transactions.subscribe(() => (hasMoved = true))
  while (hasMoved) {
    hasMoved = false
    await turn()
    await runtime.refresh()
    await turn()
  }
  unsubscribe()
}

/**
 * Resolves when every transaction has completed or failed, also those written meanwhile.
 * When the time is up, it rejects and says what each one is waiting for.
 */
export async function settled(client: Client, options: Patience = {}): Promise<void> {
  runtimeOf(client, 'settled')
  const timeoutMs = checkPatience(options)
  const { transactions } = client
  const isSettled = (): boolean => !transactions.status.pending
  await flush(client)
  while (!isSettled()) {
    if (!(await until(isSettled, transactions.subscribe, timeoutMs))) {
      throw new SanguineError(`The client has not settled within ${timeoutMs} ms.\n${describeOpen(client)}`)
    }
    // Whoever awaited the last transaction may write another.
    await flush(client)
  }
}

function describeOpen({ transactions }: Client): string {
  const open = transactions.list().filter(({ state }) => state !== 'failed')
  const lines = open.slice(0, MAX_LISTED).map((transaction) => {
    const { waitingFor = 'answer' } = transaction
    const cause = waitingFor === 'turn' && transactions.status.paused ? 'resume' : waitingFor
    return `- ${describe(transaction)} waits for ${WAYS_OUT[cause]}.`
  })
  if (open.length > MAX_LISTED) lines.push(`- and ${open.length - MAX_LISTED} more.`)
  return lines.join('\n')
}

function describe({ action, mutations: [first] }: Transaction): string {
  return action ? `Action "${action.name}"` : `${where(first!.collectionId, first!.key)}: the ${first!.type}`
}
