import { Runtime } from '../../src/client/runtime.js'
import type {
  Change,
  Client,
  Collection,
  Key,
  MutationFn,
  PersistContext,
  Transaction,
} from '../../src/index.js'
import { DependencyError, HttpError, StorageError, SyncError } from '../../src/errors.js'
import type { Owner } from './scheduler.js'
import { TABLES, type Operation, type Row, type Table } from './server.js'
import { Source } from './source.js'
import { show, type World } from './world.js'

type RequestContext = Pick<PersistContext<Row>, 'signal' | 'idempotencyKey'> & {
  transaction: Transaction<any, any>
}

/** One load of the app's page: a real client, with two collections and an action. */
export class Tab implements Owner {
  readonly name: string
  readonly client: Client
  readonly collections = {} as Record<Table, Collection<Row>>
  readonly sources = {} as Record<Table, Source>
  /** The rows as a listener has them, from the events alone. */
  readonly mirrors = { lists: new Map<Key, Row>(), tasks: new Map<Key, Row>() }
  /** Every transaction that the page has seen. */
  readonly handles = new Set<Transaction>()
  /** How many promises of `saved` and `cancel` are open. */
  awaited = 0
  state: Owner['state'] = 'running'
  isClosing = false

  #ambush: { events: number; strike(): void } | undefined
  #random

  constructor(
    readonly world: World,
    readonly slot: number,
    readonly load: number,
  ) {
    const { settings, browser, disk, history } = world
    this.name = `page${load}`
    this.#random = world.random(this.name)
    world.log(this.name, () => `loads in tab ${slot + 1}`)
    this.client = new Runtime(browser.platformFor(this), {
      store: disk.storeFor(this),
      resolve: () => world.scheduler.after(this.#random.duration(3000), () => this.action(), this),
      onError: (error, transaction) => this.#reported(error, transaction),
    }).client
    this.client.transactions.subscribe(() => history.observe(this))

    const mutationFn = this.#mutationFn()
    for (const table of TABLES) {
      const source = (this.sources[table] = new Source(world, this, table))
      const awaitSync = settings.awaitSync === 'source' ? this.#awaitSync([table]) : undefined
      this.collections[table] = this.client.collection<Row>({
        id: table,
        sync: { sync: source.sync, awaitSync },
        mutationFn,
        order: settings.order,
        cache: settings.cache ? { version: 1 } : undefined,
      })
      this.collections[table].subscribe((changes) => this.#mirror(table, changes))
    }
    if (!settings.lazyAction) this.action()
  }

  get isDead() {
    return this.state === 'dead'
  }

  /** Registers the action. Its args are the operations, so they hold temp ids wherever rows do. */
  action() {
    const { settings } = this.world
    return this.client.action<Operation[], unknown>({
      name: 'batch',
      order: settings.order,
      apply: (operations) => operations.forEach((operation) => this.perform(operation)),
      persist: (context) => this.#send(context.args, context),
      awaitSync: settings.awaitSync === 'handler' ? this.#awaitSync(TABLES) : undefined,
    })
  }

  perform({ type, table, key, values }: Operation, options = {}) {
    const collection = this.collections[table]
    if (type === 'insert') return collection.insert(values as Row, options)
    if (type === 'delete') return collection.delete(key, options)
    return collection.update(key, options, (draft) => void Object.assign(draft, values))
  }

  /** Strikes after so many more of the page's events, which is how a fault lands at any await. */
  ambush(events: number, strike: () => void) {
    if (events) this.#ambush = { events, strike }
    else strike()
  }

  afterEvent() {
    if (this.#ambush && !--this.#ambush.events && !this.world.isHealed) this.#ambush.strike()
  }

  die() {
    const { browser, network } = this.world
    this.state = 'dead'
    browser.release(this)
    for (const table of TABLES) this.sources[table].disconnect()
    for (const flight of network.flights) if (flight.tab === this) network.flights.delete(flight)
  }

  #mutationFn(): MutationFn<Row> {
    const { handlers, awaitSync: waiter } = this.world.settings
    const awaitSync = waiter === 'handler' ? this.#awaitSync(TABLES) : undefined
    const operationsOf = ({ transaction }: PersistContext<Row>): Operation[] =>
      transaction.mutations.map(({ type, collectionId, key, original, modified, changes }) => {
        return {
          type,
          table: collectionId as Table,
          key,
          name: (modified ?? original)!.name,
          values: changes,
        }
      })
    if (handlers === 'persist')
      return { awaitSync, persist: (context) => this.#send(operationsOf(context), context) }

    const run = (type: Operation['type']) => (rows: Row[], context: PersistContext<Row>) => {
      const table = context.collection.id as Table
      const operations = rows.map((row) => {
        const changes = operationsOf(context).find(({ name }) => name === row.name)!.values
        return { type, table, key: row.id, name: row.name, values: type === 'insert' ? row : changes }
      })
      return this.#send(operations, context)
    }
    return { awaitSync, insert: run('insert'), update: run('update'), delete: run('delete') }
  }

  async #send(operations: Operation[], { transaction, idempotencyKey, signal }: RequestContext) {
    const { network, settings, history } = this.world
    history.observe(this)
    const writes = Object.keys(transaction.metadata)
    const request = { idempotencyKey, transactionId: transaction.id, writes, operations }
    const { version, rows } = await network.send(this, request, signal)
    return settings.confirmed ? { version, confirmed: rows } : { version }
  }

  #awaitSync(tables: readonly Table[]) {
    return async ({ persistResult }: { persistResult: unknown }) => {
      const { isHealed, settings } = this.world
      if (!isHealed && this.#random.chance(settings.requestFaults / 8)) throw new Error('No echo in time')
      const { version } = persistResult as { version: number }
      await Promise.all(tables.map((table) => this.sources[table].reaches(version)))
    }
  }

  #mirror(table: Table, changes: Change<Row>[]) {
    const mirror = this.mirrors[table]
    for (const { key, previousKey = key, value, previous } of changes) {
      if (mirror.get(previousKey) !== previous) {
        this.world.fail(
          'events add up',
          `${this.name} had ${show(mirror.get(previousKey))}, not ${show(previous)}`,
        )
      }
      mirror.delete(previousKey)
      if (value) mirror.set(key, value)
    }
    if (changes.length) this.world.log(this.name, () => `shows ${show([...mirror.values()])}`)
  }

  #reported(error: unknown, transaction: Transaction | undefined) {
    const { world } = this
    world.log(this.name, () => `reports ${show(transaction?.id ?? '')} ${show(String(error))}`)
    const isExpected =
      [HttpError, DependencyError, SyncError].some((kind) => error instanceof kind) ||
      (error instanceof StorageError &&
        (world.disk.pastOutages.size > 0 || error.cause instanceof DOMException))
    if (!isExpected) world.fail('throws nothing', (error as Error).stack!)
  }
}
