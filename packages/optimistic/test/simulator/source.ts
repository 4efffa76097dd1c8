import type { SyncConfig, SyncParams } from '../../src/index.js'
import type { Row, Table } from './server.js'
import type { Tab } from './tab.js'
import type { World } from './world.js'

/** One page's stream of one table. It lags and gathers versions into one commit, but skips no change. */
export class Source {
  /** The server's version that the collection has been brought to. */
  #cursor: number | undefined
  #waiters = new Set<{ version: number; resolve(): void }>()
  #mustRefetch = false
  #poke: (() => void) | undefined
  #random

  constructor(
    readonly world: World,
    readonly tab: Tab,
    readonly table: Table,
  ) {
    this.#random = world.random(`source ${tab.name} ${table}`)
  }

  readonly sync: SyncConfig<Row>['sync'] = (params) => {
    const { server, scheduler, settings, browser } = this.world
    let isPlanned = false
    const poke = () => {
      if (isPlanned) return
      isPlanned = true
      const { version } = server
      const deliver = () => {
        isPlanned = false
        if (params.signal.aborted) return
        if (browser.isOnline) this.#deliver(params, this.#random.between(version, server.version))
        if (this.#cursor !== server.version || this.#mustRefetch) poke()
      }
      scheduler.after(
        browser.isOnline ? this.#random.duration(settings.sourceLagMs) : 1000,
        deliver,
        this.tab,
      )
    }
    this.#reach(params.cursor as number | undefined)
    server.listeners.add((this.#poke = poke))
    poke()
    return () => this.disconnect()
  }

  disconnect() {
    this.world.server.listeners.delete(this.#poke!)
  }

  /** The next commit replaces all rows. */
  refetch() {
    this.#mustRefetch = true
    this.#poke?.()
  }

  reaches(version: number) {
    return new Promise<void>((resolve) => {
      this.#waiters.add({ version, resolve })
      this.#reach(this.#cursor)
    })
  }

  #deliver({ begin, write, truncate, commit }: SyncParams<Row>, version: number) {
    const { server, settings } = this.world
    const { table } = this
    const from = this.#mustRefetch ? undefined : this.#cursor
    this.world.log(this.tab.name, () => `syncs ${table} from ${from ?? 'nothing'} to ${version}`)
    begin()
    if (this.#mustRefetch) truncate()
    this.#mustRefetch = false
    if (from === undefined) {
      for (const value of server.rowsAt(table, version).values()) write({ type: 'insert', value })
    }
    for (let at = (from ?? version) + 1; at <= version; at++) {
      for (const { type, key, values } of server.operationsAt(at).filter((each) => each.table === table)) {
        write({ type, key, value: settings.wholeRows ? server.rowsAt(table, at).get(key) : values })
      }
    }
    commit({ cursor: version })
    this.#reach(version)
  }

  #reach(cursor: number | undefined) {
    this.#cursor = cursor
    for (const waiter of this.#waiters) {
      if (waiter.version <= (cursor ?? -1) && this.#waiters.delete(waiter)) waiter.resolve()
    }
  }
}
