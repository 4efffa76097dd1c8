import { isChangeMessage, type EventMessage, type Message, type PostgresSnapshot } from '@electric-sql/client'
import type { SyncParams } from '@sanguine/optimistic'
import { Connection, type Reader } from './connection.js'
import { fromCursor, keyFieldsOf, START, toCursor } from './cursor.js'
import { RowKeys } from './row-keys.js'
import { fingerprint, type Row, type ShapeOptions } from './shape-options.js'
import { Tags } from './tags.js'
import { Txids } from './txids.js'

/** Keeps one collection equal to a shape. Rows, tags, txids and the cursor change together, at `up-to-date`. */
export class Follower implements Reader {
  #batches: Message[][] = []
  /** The batches start with a snapshot, and will replace all rows. */
  #isReplacing = false
  #txids = new Txids()
  #tags = new Tags()
  #connection: Connection | undefined
  #life = new AbortController()

  #options: ShapeOptions
  #params: SyncParams<Row>
  #keys: RowKeys

  constructor(
    options: ShapeOptions,
    params: SyncParams<Row>,
    /** Called when `holds`, `isCaughtUp` or `isStopped` may have changed. */
    readonly changed: () => void,
  ) {
    this.#options = options
    this.#params = params
    this.#keys = new RowKeys(options, params)
  }

  get isCaughtUp(): boolean {
    return !!this.#connection?.isCaughtUp
  }

  get isStopped(): boolean {
    return this.#life.signal.aborted
  }

  /** Whether the collection's rows include this transaction. */
  holds(txid: bigint): boolean {
    return this.#txids.has(txid)
  }

  async start(): Promise<void> {
    const { signal, cursor, collection } = this.#params
    const { signal: own, offset = START.offset, handle } = this.#options
    const cancel = (): void => (collection.status === 'loading' ? this.fail(own?.reason) : this.#stop())
    if (own?.aborted) return cancel()
    own?.addEventListener('abort', cancel, { signal: this.#life.signal })
    signal.addEventListener('abort', () => this.#stop())

    try {
      // Before any wait: the cached rows already show, and may be written to with no network.
      this.#keys.adopt(keyFieldsOf(cursor))
      const shape = await fingerprint(this.#options)
      if (this.isStopped) return
      const checkpoint = fromCursor(cursor, shape)
      if (checkpoint) [this.#txids, this.#tags] = [checkpoint.txids, checkpoint.tags]
      const from = checkpoint?.position ?? (cursor === undefined ? { offset, handle } : START)
      this.#connection = new Connection(this.#options, shape, from, this, this.#life.signal)
      this.#connection.start()
    } catch (error) {
      this.fail(error)
    }
  }

  restart(): void {
    this.#batches = []
    this.#isReplacing = true
  }

  receive(messages: Message[]): void {
    this.#batches.push(messages)
  }

  upToDate({ shape, position, schema }: Parameters<Reader['upToDate']>[0]): void {
    const { begin, truncate, write, commit } = this.#params
    const messages = this.#batches.splice(0).flat()
    const keys = this.#keys
    keys.prepare(messages, schema)
    const tags = this.#isReplacing ? new Tags() : this.#tags
    const echoed: number[] = []

    begin()
    if (this.#isReplacing) truncate()
    try {
      for (const message of messages) {
        const { txids, event } = message.headers
        if (txids) for (const txid of txids as number[]) echoed.push(txid)
        if (isChangeMessage(message)) {
          write({ type: message.headers.operation, key: keys.explicit(message), value: message.value })
          if (tags.concern(message.headers)) tags.change(keys.of(message), message.headers)
        } else if (event === 'move-in' || event === 'move-out') {
          for (const key of tags.move((message as EventMessage).headers)) write({ type: 'delete', key })
        }
      }
    } catch (error) {
      // The last cursor reads these tags, which may now be ahead of its rows.
      tags.spoil()
      throw error
    }

    const txids = this.#isReplacing ? new Txids(snapshotOf(messages)) : this.#txids
    for (const txid of echoed) txids.add(txid)
    this.#txids = txids
    this.#tags = tags
    this.#isReplacing = false
    commit({ cursor: toCursor({ shape, position, key: keys.fields, txids, tags }) })
    this.changed()
    txids.trim()
  }

  fail(error: unknown): void {
    if (this.isStopped) return
    this.#stop()
    this.#params.fail(error)
  }

  #stop(): void {
    this.#life.abort()
    this.#batches = []
    this.changed()
  }
}

/** Only the first counts. Later ones follow the rows of a move-in, and vouch for those rows alone. */
function snapshotOf(messages: Message[]): PostgresSnapshot | undefined {
  const end = messages.find(({ headers }) => headers.control === 'snapshot-end')
  if (!end) return undefined
  const { xmin, xmax, xip_list } = end.headers as PostgresSnapshot
  return { xmin, xmax, xip_list }
}
