// One Server-Sent Events connection for all tables, because a browser opens only six to a server.
import type { Table } from '../../shared/model.js'
import { HEARTBEAT_MS, type Batch } from '../../shared/protocol.js'
import { useConnection, useSimulation } from './network.js'

const RETRY_MS = 1000
const SILENCE_MS = 3 * HEARTBEAT_MS

interface Reader {
  cursor(): string
  onBatch(batch: Batch): void
  onError(): void
}

const readers = new Map<Table, Reader>()
let source: EventSource | undefined
let timer: ReturnType<typeof setTimeout> | undefined

/** Gives `reader` every change to a table after its cursor, across reconnects. Returns a function that stops it. */
export function follow(table: Table, reader: Reader): () => void {
  readers.set(table, reader)
  reconnect()
  return () => {
    readers.delete(table)
    reconnect()
  }
}

/** EventSource's own reconnect would ask with the old cursors, and it gives up after a 503. */
function reconnect(delayMs = 0): void {
  source?.close()
  clearTimeout(timer)
  timer = setTimeout(connect, delayMs)
}

function connect(): void {
  // A hidden tab leaves the connection to the others, and catches up when it is shown.
  if (readers.size === 0 || document.hidden) return
  if (useSimulation.getState().offline) return lose()

  const cursors = new URLSearchParams([...readers].map(([table, reader]) => [table, reader.cursor()]))
  source = new EventSource(`/api/changes?${cursors.toString()}`)
  source.onerror = lose
  source.onmessage = (event: MessageEvent<string>) => {
    expectHeartbeat()
    for (const batch of JSON.parse(event.data) as Batch[]) readers.get(batch.table)?.onBatch(batch)
    useConnection.setState('open')
  }
  expectHeartbeat()
}

function expectHeartbeat(): void {
  clearTimeout(timer)
  timer = setTimeout(lose, SILENCE_MS)
}

function lose(): void {
  reconnect(RETRY_MS)
  useConnection.setState('lost')
  for (const reader of readers.values()) reader.onError()
}

document.addEventListener('visibilitychange', () => reconnect())
addEventListener('online', () => reconnect())
addEventListener('offline', () => reconnect())
useSimulation.subscribe((now, before) => now.offline !== before.offline && reconnect())
