import type { Client } from '../client/client.js'
import type { Context } from '../context.js'
import type { Row } from '../drafts/values.js'
import { createFacade, type Collection } from './collection.js'
import type { CollectionConfig } from './config.js'
import { Feed } from './feed.js'
import { Intake } from './intake.js'
import type { Table } from './table.js'
import type { Transact } from './writes.js'

/** A table that has been given a config: the inside of a `Collection`. */
export class Registration {
  readonly intake = new Intake(this)
  readonly feed: Feed
  readonly collection: Collection<Row>

  constructor(
    public config: CollectionConfig,
    readonly table: Table,
    readonly context: Context,
    client: Client,
    transact: Transact,
  ) {
    this.feed = new Feed(this, config.sync)
    this.collection = createFacade(this, client, transact)
    this.configure(config)
    table.identity.option = config.key
    context.notifier.batch(() => table.invalidateAll())
  }

  /** New handlers replace the old ones. The adapter and the key stay the first. */
  configure(config: CollectionConfig): void {
    this.config = config
    this.table.isLocal = !this.feed.adapter && !config.mutationFn
  }

  report(error: unknown): void {
    this.context.report(error, this.config.onError)
  }

  /** Runs an adapter's callback. What it throws is reported. */
  guard<R>(callback: () => R): R | undefined {
    try {
      return callback()
    } catch (error) {
      return void this.report(error)
    }
  }
}
