import { isTempId, type Key, type Transaction, type WriteOptions } from '../../src/index.js'
import type { Part, Write } from './history.js'
import type { Random } from './random.js'
import type { WriteKind } from './scenario.js'
import { TABLES, type Row, type Table } from './server.js'
import type { Tab } from './tab.js'
import { show } from './world.js'

const DEBOUNCE_MS = 300

/** Makes up the parts of one write from what the page shows, each on a row of its own. */
class Composer {
  readonly parts: Part[] = []
  readonly name: string

  constructor(
    readonly tab: Tab,
    readonly random: Random,
  ) {
    this.name = `w${tab.world.history.writes.size + 1}`
  }

  insert(table = this.random.pick(TABLES)) {
    const number = (this.tab.world.history.writes.size + 1) * 10 + this.parts.length
    const name = `r${number}`
    const key = this.random.pick<Key>([
      `temp-${`e${number}`.padStart(24, '0')}`,
      -(2 ** 52) - number,
      `own${number}`,
    ])
    this.tab.world.server.names.set(key, name)
    this.#add({ type: 'insert', table, key, name, values: { id: key, name, a: this.name } }, true)
  }

  update(table = this.random.pick(TABLES), row = this.row(table)) {
    if (!row) return
    const values = { [this.random.pick(['a', 'b'])]: this.name }
    const part: Part = { type: 'update', table, key: row.id, name: row.name, values }
    this.#add(part, this.random.chance(0.3), row.listId)
  }

  delete(table = this.random.pick(TABLES), row = this.row(table)) {
    if (row) this.parts.push({ type: 'delete', table, key: row.id, name: row.name, values: {} })
  }

  several() {
    for (let count = this.random.between(2, 3); count--;) {
      this[this.random.pick(['insert', 'insert', 'update', 'update', 'delete'] as const)]()
    }
  }

  /** Mostly one of the newest, as those have writes under way. */
  row(table: Table): Row | undefined {
    const rows = this.tab.collections[table].data.filter(
      (row) => !this.parts.some(({ name }) => name === row.name),
    )
    return this.random.pick(this.random.chance(0.7) ? rows.slice(-2) : rows)
  }

  #add(part: Part, refers: boolean, current?: Key) {
    const inserted = this.parts.find(({ type, table }) => type === 'insert' && table === 'lists')
    const list = (inserted?.values as Row | undefined) ?? this.row('lists')
    const { lists } = this.tab.collections
    const isNew = list && (current === undefined || lists.get(current)?.name !== list.name)
    if (refers && part.table === 'tasks' && isNew) [part.values.listId, part.parent] = [list.id, list.name]
    this.parts.push(part)
  }
}

function submit({ tab, name, parts }: Composer, kind: WriteKind, timing: WriteOptions) {
  if (!parts.length) return
  const { world, client } = tab
  const { history, scheduler } = world
  const ms = timing.delayMs ?? timing.debounceMs
  const time = scheduler.now
  const write: Write = {
    name,
    parts,
    tab,
    isAction: kind === 'action',
    isDebounced: !!timing.debounceMs,
    time,
    made: history.tick(),
    dueAt: ms && time + ms,
  }
  for (const part of parts) {
    const tempKey = [...world.server.names].find(([key, name]) => name === part.name && isTempId(key))?.[0]
    part.isBlind =
      !!tempKey && part.type !== 'insert' && tab.collections[part.table].get(tempKey as Key)?.id !== part.key
  }
  history.writes.set(name, write)

  const operations = parts.map(({ type, table, key, name, values }) => ({ type, table, key, name, values }))
  const options = { ...timing, metadata: { [name]: true } }
  world.log(tab.name, () => {
    const delay = ms ? ` ${Object.keys(timing)} ${ms}` : ''
    return `writes ${name}: ${kind} ${show(operations.map(({ type, key, values }) => [type, key, values]))}${delay}`
  })
  const transaction =
    kind === 'action'
      ? tab.action()(operations, options)
      : kind === 'transact'
        ? client.transact(() => operations.forEach((operation) => tab.perform(operation)), options)
        : tab.perform(operations[0]!, options)
  world.log(tab.name, () => `holds ${name} in ${show(transaction.id)}`)
  whenSaved(tab, transaction, (isSaved) => {
    if (isSaved) write.saved = history.tick()
    else if (timing.debounceMs && world.disk.hasHungCommit) for (const part of parts) part.mayBeJoined = true
  })
}

export function whenSaved(tab: Tab, transaction: Transaction, callback: (isSaved: boolean) => void) {
  tab.awaited++
  void transaction.saved.then((isSaved) => {
    tab.awaited--
    callback(isSaved)
    if (!isSaved) tab.world.log(tab.name, () => `has not saved ${show(transaction.id)}`)
  })
}

const single = (kind: Exclude<WriteKind, 'type'>) => (tab: Tab, random: Random) => {
  const composer = new Composer(tab, random)
  composer[kind === 'transact' || kind === 'action' ? 'several' : kind]()
  const delays = [{ delayMs: random.duration(8000) }, { delayMs: Infinity }, { debounceMs: DEBOUNCE_MS }]
  submit(composer, kind, random.chance(0.25) ? random.pick(delays) : {})
}

/** Keystrokes in one row, some close enough to be joined and some just too late. */
function type(tab: Tab, random: Random) {
  const table = random.pick(TABLES)
  const key = new Composer(tab, random).row(table)?.id
  const press = (left: number) => {
    const row = key === undefined || tab.isClosing ? undefined : tab.collections[table].get(key)
    if (!row) return
    const composer = new Composer(tab, random)
    composer.update(table, row)
    submit(composer, 'type', { debounceMs: DEBOUNCE_MS })
    const gap = random.chance(0.5) ? random.duration(DEBOUNCE_MS) : DEBOUNCE_MS + random.between(-10, 10)
    if (left) tab.world.scheduler.after(gap, () => press(left - 1), tab)
  }
  press(random.between(1, 3))
}

export const writes: Record<WriteKind, (tab: Tab, random: Random) => void> = {
  insert: single('insert'),
  update: single('update'),
  delete: single('delete'),
  transact: single('transact'),
  action: single('action'),
  type,
}
