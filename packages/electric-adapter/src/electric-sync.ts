import { SanguineError, SyncError, type AwaitSyncContext, type SyncParams } from '@sanguine/optimistic'
import { Follower } from './follower.js'
import { checkShapeOptions, type Row, type ShapeOptions } from './shape-options.js'
import { parseTxid } from './txids.js'
import { Waits } from './waits.js'

const DEFAULT_TXID_TIMEOUT_MS = 5000

/** The adapter's own options. */
export interface ElectricSyncOptions {
  /**
   * How long an accepted write waits for its echo before it completes without one. Time counts only while
   * the stream is caught up: not offline, in a hidden tab, or during a load. Default 5000.
   */
  txidTimeoutMs?: number
}

/** A sync adapter for one Electric shape. Without `T`, it leaves the type of the rows to the collection. */
export interface ElectricSync<T = never> {
  /** For the collection to call. */
  sync(params: [T] extends [never] ? unknown : SyncParams<T>): Promise<void>
  /** Waits for the `txid` in `persistResult`. With none, returns `undefined`. */
  awaitSync(context: AwaitSyncContext): Promise<unknown> | undefined
  /**
   * Resolves once the rows include this Postgres transaction. Rejects with `SyncError` after `timeoutMs`
   * (default `txidTimeoutMs`), which does not count while the stream is trying to catch up.
   */
  awaitTxid(txid: number | string | bigint, timeoutMs?: number): Promise<void>
}

/**
 * Fills a collection from an Electric shape. If `persist` returns `{ txid }`, a write's optimistic values
 * stay until the shape holds that transaction. `txid: null` says that nothing changed.
 *
 * @example
 * createCollection<Todo>({
 *   id: 'todos',
 *   sync: createElectricSync({ url: '/api/shapes/todos' }),
 *   mutationFn: { persist: async (context) => ({ txid: await save(context) }) },
 * })
 */
export function createElectricSync<T extends object = never>(
  shapeOptions: ShapeOptions,
  { txidTimeoutMs = DEFAULT_TXID_TIMEOUT_MS }: ElectricSyncOptions = {},
): ElectricSync<T> {
  checkShapeOptions(shapeOptions)
  checkTimeout('txidTimeoutMs', txidTimeoutMs)
  /** By collection: one config may serve several clients. */
  const followers = new Map<object, Follower>()
  const waits = new Waits()
  const unechoed = new Map<Promise<unknown>, AwaitSyncContext>()

  async function awaitEcho(txid: unknown, { collection, signal }: AwaitSyncContext): Promise<void> {
    const id = parseTxid(txid)
    const condition = {
      isMet: () => !!followers.get(collection)?.holds(id),
      isClockRunning: () => !!followers.get(collection)?.isCaughtUp,
    }
    // Some writes never echo, so a timeout is no failure.
    await waits.add(condition, txidTimeoutMs, signal)
  }

  return {
    sync(given) {
      const params = given as SyncParams<Row>
      const { collection, signal } = params
      if (signal.aborted) return Promise.resolve()
      const follower = new Follower(shapeOptions, params, () => waits.review())
      followers.set(collection, follower)
      signal.addEventListener('abort', () => followers.delete(collection))
      return follower.start()
    },

    awaitSync(context) {
      const txid = (context.persistResult as { txid?: unknown } | null | undefined)?.txid
      // A stream that ends after its load brings no echoes.
      if (txid === undefined || (txid !== null && shapeOptions.subscribe === false)) return undefined
      if (txid === null) {
        // Giving way takes earlier writes to the row along (rule A4), so their echoes must come first.
        const earlier = [...unechoed].filter(([, other]) => sharesRow(context, other))
        return Promise.allSettled(earlier.map(([echo]) => echo))
      }
      const echo: Promise<void> = awaitEcho(txid, context).finally(() => unechoed.delete(echo))
      unechoed.set(echo, context)
      return echo
    },

    async awaitTxid(txid, timeoutMs = txidTimeoutMs) {
      const id = parseTxid(txid)
      checkTimeout('timeoutMs', timeoutMs)
      const lacking = (): Follower[] => [...followers.values()].filter((follower) => !follower.holds(id))
      const condition = {
        isMet: () => followers.size > 0 && !lacking().length,
        isClockRunning: () => lacking().every((follower) => follower.isCaughtUp || follower.isStopped),
      }
      if (await waits.add(condition, timeoutMs)) return
      const hint = followers.size
        ? 'It may have changed nothing in this shape.'
        : "No collection is running this adapter: preload one, and use its first config's `sync`."
      throw new SyncError(`Transaction ${id} did not arrive from Electric in ${timeoutMs} ms. ${hint}`)
    },
  }
}

function checkTimeout(name: string, value: unknown): void {
  if (typeof value === 'number' && value >= 0) return
  throw new SanguineError(`${name} must be a number of milliseconds, 0 or more, but is ${String(value)}.`)
}

function sharesRow(a: AwaitSyncContext, b: AwaitSyncContext): boolean {
  if (a.collection !== b.collection) return false
  const keysOf = ({ transaction, collection }: AwaitSyncContext): unknown[] =>
    transaction.mutations.filter(({ collectionId }) => collectionId === collection.id).map(({ key }) => key)
  const keys = new Set(keysOf(a))
  return keysOf(b).some((key) => keys.has(key))
}
