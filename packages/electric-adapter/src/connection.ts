import {
  BackoffDefaults,
  FetchError,
  isChangeMessage,
  isControlMessage,
  ShapeStream,
  type Message,
  type Offset,
  type Schema,
  type ShapeStreamOptions,
} from '@electric-sql/client'
import { START, type Position } from './cursor.js'
import { mendResponse, schemaOf } from './responses.js'
import { absoluteUrl, fingerprint, type ShapeOptions } from './shape-options.js'

/** As in Electric's client: how often in a row `onError` may ask for another try. */
const MAX_ERROR_RETRIES = 50

/** Takes a shape's log, in order and with no gaps. */
export interface Reader {
  /** Forget what was received: the log starts again, with a snapshot. */
  restart(): void
  receive(messages: Message[]): void
  /** What was received is whole. */
  upToDate(at: { shape: string; position: Position; schema: Schema }): void
  /** `isCaughtUp` may have changed. */
  changed(): void
  /** Nothing more will come. */
  fail(error: unknown): void
}

/**
 * Reads a shape through Electric's client. That client moves its offset before it has delivered a batch,
 * so after any error it is replaced by a new one, which starts where the last delivered batch ended.
 */
export class Connection {
  #stream: ShapeStream | undefined
  /** Ends the stream, or the wait for the next one. */
  #attempt = new AbortController()
  #schema: Schema = {}
  #isCaughtUp = false
  /** A request has failed since the last response. */
  #isCut = false
  #isSse = false
  /** Both count since the last sign of health. */
  #reopens = 0
  #errorRetries = 0

  #options: ShapeOptions
  #shape: string
  #position: Position
  #reader: Reader
  #signal: AbortSignal

  constructor(options: ShapeOptions, shape: string, from: Position, reader: Reader, signal: AbortSignal) {
    this.#options = options
    this.#shape = shape
    this.#position = from
    this.#reader = reader
    this.#signal = signal
  }

  /** Whether an echo would arrive now: up to date, connected, and not paused in a hidden tab. */
  get isCaughtUp(): boolean {
    return this.#isCaughtUp && !this.#stream?.isPaused()
  }

  start(): void {
    const signal = this.#signal
    signal.addEventListener('abort', () => this.#close())
    globalThis.addEventListener?.('offline', () => this.#fallBehind(), { signal })
    // The client would sit out its backoff, which reaches 32 s.
    globalThis.addEventListener?.('online', () => this.#isCaughtUp || this.#open(), { signal })
    this.#open()
  }

  #open(): void {
    this.#close()
    if (this.#signal.aborted) return
    const { signal } = this.#attempt
    this.#isCut = false
    try {
      const stream = new ShapeStream({
        ...(this.#options as ShapeStreamOptions),
        url: absoluteUrl(this.#options.url),
        handle: this.#position.handle,
        offset: this.#position.offset,
        signal,
        fetchClient: (input, init) => this.#fetch(input, init, signal),
        onError: (error) => void (signal.aborted || this.#recover(error)),
      })
      this.#stream = stream
      stream.subscribe((messages) => {
        try {
          if (!signal.aborted) this.#deliver(messages, stream)
        } catch (error) {
          // The client would go on to the next batch without this one.
          this.#reader.fail(error)
        }
      })
    } catch (error) {
      this.#reader.fail(error)
    }
  }

  #close(): void {
    this.#attempt.abort()
    this.#attempt = new AbortController()
    // Aborting ends the requests, and this the client's listeners.
    this.#stream?.unsubscribeAll()
    this.#stream = undefined
    this.#fallBehind()
  }

  #openLater(): void {
    this.#close()
    if (this.#signal.aborted) return
    const { initialDelay, multiplier, maxDelay } = { ...BackoffDefaults, ...this.#options.backoffOptions }
    const delayMs = Math.random() * Math.min(maxDelay, initialDelay * multiplier ** this.#reopens++)
    const timer = setTimeout(() => this.#open(), delayMs)
    this.#attempt.signal.addEventListener('abort', () => clearTimeout(timer))
  }

  #fallBehind(): void {
    this.#isCaughtUp = false
    this.#reader.changed()
  }

  #restart(): void {
    this.#position = START
    this.#reader.restart()
    this.#fallBehind()
  }

  async #fetch(
    input: RequestInfo | URL,
    init: RequestInit | undefined,
    attempt: AbortSignal,
  ): Promise<Response> {
    const query = new URL(String(input)).searchParams
    const isLive = query.has('live')
    // A long poll may say nothing for 20 s. A new stream asks at once whether it has caught up.
    if (isLive && this.#isCut && !attempt.aborted) this.#open()
    attempt.throwIfAborted()

    // The client also starts again by itself, without a word, and may be given the same handle.
    if (query.get('offset') === START.offset) this.#restart()
    const isSse = (this.#isSse = query.has('live_sse'))
    if (isLive) {
      init?.signal?.addEventListener('abort', () => {
        if (!attempt.aborted && this.#stream?.isPaused()) this.#fallBehind()
      })
    }

    let response: Response | undefined
    try {
      const { fetchClient = fetch } = this.#options
      response = await fetchClient(input, init)
    } finally {
      // An event stream is also aborted in the ordinary course of things.
      if (!attempt.aborted && !(isSse && init?.signal?.aborted)) {
        this.#isCut = !response?.ok
        if (this.#isCut) this.#fallBehind()
      }
    }
    if (!response.ok || attempt.aborted) return response
    this.#schema = schemaOf(response) ?? this.#schema
    return mendResponse(response, query)
  }

  #deliver(batch: Message[], { shapeHandle: handle, lastOffset }: ShapeStream): void {
    const refetchAt = batch.findLastIndex((message) => message.headers.control === 'must-refetch')
    const messages = refetchAt < 0 ? batch : batch.slice(refetchAt + 1)
    const { handle: oldHandle = handle } = this.#position
    if (refetchAt >= 0 || handle !== oldHandle) {
      this.#restart()
      // After a 409 the client starts again. Otherwise it would read on in a log whose beginning we lack.
      if (lastOffset === START.offset) return
      if (!isSnapshot(messages[0])) return this.#openLater()
    }

    const last = messages.at(-1)
    const isWhole = !!last && isControlMessage(last) && last.headers.control === 'up-to-date'
    // An event stream does not wait for its subscribers, so its offset may be a batch ahead.
    const lsn = this.#isSse && isWhole && (last.headers.global_last_seen_lsn as string | undefined)
    this.#position = { handle, offset: lsn ? (`${lsn}_0` as Offset) : lastOffset }
    this.#errorRetries = 0
    this.#isCaughtUp = isWhole
    this.#reader.receive(messages)
    if (!isWhole) return this.#reader.changed()
    this.#reopens = 0
    this.#reader.upToDate({ shape: this.#shape, position: this.#position, schema: this.#schema })
  }

  async #recover(error: Error): Promise<void> {
    // A body that broke off is a network failure like any other.
    if (error instanceof FetchError && error.status === 200 && !error.text) return this.#openLater()
    this.#close()
    const { signal } = this.#attempt
    try {
      const retry = await this.#options.onError?.(error)
      if (!retry || ++this.#errorRetries > MAX_ERROR_RETRIES) throw error
      const { headers, params } = this.#options
      const options = {
        ...this.#options,
        headers: { ...headers, ...retry.headers },
        params: { ...params, ...retry.params },
      }
      const shape = await fingerprint(options)
      if (signal.aborted) return
      if (shape !== this.#shape) this.#restart()
      this.#options = options
      this.#shape = shape
      this.#openLater()
    } catch (final) {
      if (!signal.aborted) this.#reader.fail(final)
    }
  }
}

/** Only the rows of a shape's first snapshot come from no transaction and no move. */
function isSnapshot(message: Message | undefined): boolean {
  if (!message) return false
  const { control, operation, txids, lsn, is_move_in: isMoveIn } = message.headers
  return isChangeMessage(message)
    ? operation === 'insert' && !txids && !lsn && !isMoveIn
    : control === 'snapshot-end'
}
