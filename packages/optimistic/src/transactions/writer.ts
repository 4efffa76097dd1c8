import type { Transact } from '../collection/writes.js'
import { copy } from '../drafts/copy.js'
import type { Row } from '../drafts/values.js'
import { assertSync, SanguineError, where } from '../errors.js'
import { mapped } from '../mapped.js'
import { join } from './debounce.js'
import type { Engine } from './engine.js'
import type { Entry } from './entry.js'
import { Handle } from './handle.js'
import type { ActionConfig, Order } from './handlers.js'
import { newRecord, type Op, type TransactionRecord } from './record.js'
import { Scope } from './scope.js'
import type { Transaction, WriteOptions } from './transaction.js'

const MAX_TRANSACTIONS = 100_000

/** Turns the app's calls into transactions. Calls made inside another join it. */
export class Writer {
  #scope: Scope | undefined
  #engine: Engine

  constructor(engine: Engine) {
    this.#engine = engine
  }

  /** One call of a collection's write method. */
  readonly write: Transact = (owner, options, work) => {
    owner.feed.use()
    return this.#open(options, undefined, (scope, metadata) => {
      // Even a write that comes to nothing must let the collection fall idle again.
      owner.context.notifier.changed(owner.table)
      scope.admit(owner)
      work((key, edit, row) => scope.stage(owner, key, edit, row, metadata))
    })
  }

  transact(writes: () => unknown, options?: WriteOptions): Transaction {
    return this.#open(options, undefined, () => assertSync(writes(), 'The callback of transact()'))
  }

  act(
    config: ActionConfig<unknown>,
    given: unknown,
    apply: (args: unknown) => unknown,
    options?: WriteOptions,
  ): Transaction {
    const subject = `Action "${config.name}"`
    if (this.#scope && !this.#scope.isAction) {
      throw new SanguineError(
        `${subject} would never be sent from inside transact(). Call it by itself, or from another action.`,
      )
    }
    const args = copy(given, { subject, realKey: this.#engine.context.tempIds.lookUp })
    const action = { action: { name: config.name, args }, order: config.order ?? 'global' }
    return this.#open(options, action, () => assertSync(apply(args), `${subject}: apply`))
  }

  #open(
    options: WriteOptions | undefined,
    action: Pick<TransactionRecord, 'action' | 'order'> | undefined,
    work: (scope: Scope, metadata: Row | undefined) => void,
  ): Transaction {
    const engine = this.#engine
    const metadata = options?.metadata && copy(options.metadata)
    const outer = this.#scope
    if (outer) {
      outer.attempt(() => work(outer, metadata))
      return outer.entry.transaction
    }

    engine.assertRunning()
    const entry = engine.create(this.#begin(options, action, metadata))
    const scope = new Scope(entry, !!action)
    return engine.context.notifier.batch(() => {
      this.#scope = scope
      try {
        scope.attempt(() => {
          work(scope, metadata)
          this.#seal(scope)
        })
      } catch (error) {
        discard(entry, { state: 'failed', error })
        throw error
      } finally {
        this.#scope = undefined
      }
      if (!entry.layers.length && !action) return discard(entry, { state: 'accepted' })
      engine.submit(entry)
      return join(entry).transaction
    })
  }

  #begin(
    { delayMs, debounceMs }: WriteOptions = {},
    action: Pick<TransactionRecord, 'action' | 'order'> | undefined,
    metadata: Row | undefined,
  ): TransactionRecord {
    const ms = debounceMs ?? delayMs ?? 0
    if (typeof ms !== 'number' || !(ms >= 0))
      throw new SanguineError('delayMs and debounceMs must be 0 or more.')
    const now = this.#engine.context.platform.now()
    return newRecord(this.#engine.nextId(), now, {
      metadata,
      action: action?.action,
      order: action?.order,
      wait: ms ? { until: now + ms, ms } : undefined,
      debounced: !!debounceMs && !action,
    })
  }

  /** Gives the entry its ops, if they can be sent. */
  #seal({ entry, layers, owners, isAction }: Scope): void {
    const { ledger } = this.#engine
    const ops = mapped(layers, ({ edit }) => edit as Op)
    const handlers = isAction ? undefined : owners[0]?.config.mutationFn
    const unhandled = handlers && !('persist' in handlers) && ops.find(({ type }) => !handlers[type])
    if (unhandled) {
      const { collectionId, key, type } = unhandled
      throw new SanguineError(
        `${where(collectionId, key)}: the mutationFn has no ${type} handler. Add one, or persist.`,
        {
          code: 'MISSING_HANDLER',
        },
      )
    }
    entry.isLocal = !isAction && !handlers
    if ((isAction || (handlers && ops.length)) && ledger.open + ledger.failed.size >= MAX_TRANSACTIONS) {
      throw new SanguineError(
        '100,000 transactions are unsent or failed. Let them be sent, or dismiss the failed ones.',
        { code: 'OUTBOX_FULL' },
      )
    }
    const isByRow = !isAction && owners.every(({ config }) => config.order === 'row')
    entry.layers = layers
    // Nobody else has the record yet.
    const record: { ops: readonly Op[]; order: Order } = entry.record
    record.ops = ops
    if (isByRow) record.order = 'row'
  }
}

/** Settles a transaction that has nothing to send. */
function discard(entry: Entry, outcome: Partial<TransactionRecord>): Transaction {
  entry.record = { ...entry.record, ...outcome, ended: true }
  entry.isCompleted = entry.isSaved = outcome.state === 'accepted'
  Handle.publish(entry.transaction)
  return entry.transaction
}
