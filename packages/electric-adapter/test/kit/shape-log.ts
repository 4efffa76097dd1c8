import { EventEmitter, once } from 'node:events'
import type { ServerResponse } from 'node:http'

export interface WireMessage {
  key?: string
  value?: Record<string, string | null>
  old_value?: Record<string, string | null>
  headers: Record<string, unknown>
}

export type WireSchema = Record<
  string,
  { type: string; pk_index?: number; not_null?: boolean; dims?: number }
>

interface Chunk {
  offset: string
  messages: WireMessage[]
  /** More of its transaction is to come. */
  isPartial?: boolean
}

let counter = 0

/** One shape's log, served by handle and offset, and the same however often it is asked for. */
export class ShapeLog {
  readonly handle = `${process.pid}-${Date.now()}${++counter}`
  #chunks: Chunk[]
  #lsn = 5000
  #isExpired = false
  #events = new EventEmitter().setMaxListeners(0)

  constructor(
    readonly schema: WireSchema,
    snapshotChunks: WireMessage[][],
  ) {
    this.#chunks = snapshotChunks.map((messages, at) => ({ offset: `0_${at}`, messages }))
  }

  get offset() {
    return this.#chunks.at(-1)!.offset
  }

  append(messages: WireMessage[], { isPartial = false } = {}) {
    this.#chunks.push({ offset: `${(this.#lsn += 100)}_0`, messages, isPartial })
    this.#events.emit('change')
  }

  expire() {
    this.#isExpired = true
    this.#events.emit('change')
  }

  async answer(query: URLSearchParams, response: ServerResponse) {
    const offset = query.get('offset')!
    const isLive = query.has('live')
    if (offset !== '-1' && query.get('handle') !== this.handle) return mustRefetch(response, this.handle)
    const next = this.#chunks.findIndex((chunk) => chunk.offset === offset) + 1
    if (!next && offset !== '-1') return sendJson(response, 400, { message: 'Offset out of bounds' })

    if (isLive && !this.#chunks[next] && !this.#isExpired) {
      const ended = new AbortController()
      const timer = setTimeout(() => ended.abort(), 20_000)
      response.once('close', () => ended.abort())
      await once(this.#events, 'change', ended).catch(() => {})
      clearTimeout(timer)
    }
    if (this.#isExpired) return mustRefetch(response)

    const chunk = this.#chunks[next] ?? { offset, messages: [] }
    // The first response is never up to date, even if it holds every row.
    const isUpToDate = offset !== '-1' && next >= this.#chunks.length - 1 && !this.#chunks.at(-1)!.isPartial
    const upToDate = { headers: { control: 'up-to-date', global_last_seen_lsn: String(this.#lsn) } }
    sendJson(response, 200, isUpToDate ? [...chunk.messages, upToDate] : chunk.messages, {
      'electric-handle': this.handle,
      'electric-offset': chunk.offset,
      ...(isLive
        ? { 'electric-cursor': String(++counter) }
        : { 'electric-schema': JSON.stringify(this.schema) }),
      ...(isUpToDate && { 'electric-up-to-date': '' }),
    })
  }
}

export function mustRefetch(response: ServerResponse, handle?: string) {
  sendJson(
    response,
    409,
    [{ headers: { control: 'must-refetch' } }],
    handle ? { 'electric-handle': handle } : {},
  )
}

export function sendJson(response: ServerResponse, status: number, body: unknown, headers = {}) {
  response.writeHead(status, { 'content-type': 'application/json', 'cache-control': 'no-store', ...headers })
  response.end(JSON.stringify(body))
}

export function electricKey(table: string, parts: (string | null | undefined)[]) {
  const quoted = parts.map((part) => (part == null ? '_' : `"${part.replaceAll('/', '//')}"`))
  return [`"public"."${table}"`, ...quoted].join('/')
}
