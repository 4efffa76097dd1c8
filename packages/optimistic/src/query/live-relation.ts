import type { Change, SourceStatus } from '../collection/source.js'
import type { Key } from '../keys.js'
import { Listeners, type Publisher } from '../notifier.js'
import type { Cancel } from '../platform.js'
import type { CollectionRelation } from './collection-relation.js'
import { together, type Hold } from './holds.js'
import { GONE, type Compare, type Entry } from './operators/operator.js'
import { Pipeline, type PipelineOwner } from './pipeline.js'
import { planOf } from './plan.js'
import { Relation } from './relation.js'
import { ResultKeys } from './result-keys.js'
import { reuseList } from './reuse.js'
import type { Definition } from './steps.js'

const isFailed = ({ status }: Relation): boolean => status === 'error'

/** The inside of a live query: its pipeline, and the net change since its listeners were last told. */
export class LiveRelation extends Relation implements PipelineOwner, Publisher {
  readonly height: number
  readonly compare: Compare
  readonly keyField: string | undefined
  readonly keys: ResultKeys
  readonly collections: readonly CollectionRelation[]

  #holds: readonly Hold[]
  #sources: readonly Relation[]
  #pipeline: Pipeline
  #isOpen = false
  #listeners: Listeners<Change<unknown>[]>
  #stopListening: Cancel | undefined
  #data: readonly unknown[] | undefined
  /** Set from the first change until `publish`. */
  #open: { before: Map<Key, Entry | undefined>; data: readonly unknown[] | undefined } | undefined
  #toldStatus: SourceStatus | undefined
  #toldError: unknown
  /** Nothing has been handed out yet, so there is nothing to compare with. */
  #isNew = true

  constructor(readonly definition: Definition) {
    super(definition.source.scheduler)
    const plan = planOf(definition)
    this.height = plan.height
    this.compare = plan.compare
    this.keys = new ResultKeys(plan)
    this.keyField = this.keys.field
    this.#holds = plan.holds
    this.#sources = plan.relations
    this.collections = [...new Set(plan.relations.flatMap(({ collections }) => collections))]
    this.#pipeline = new Pipeline(plan, this)
    this.#listeners = new Listeners(this.scheduler.context.notifier)
  }

  get data(): readonly unknown[] {
    return (this.#data ??= reuseList(this.#open?.data, this.rows()))
  }

  /** What a function of the app threw, here or in a query that this one reads. */
  get failure(): { error: unknown } | undefined {
    let failure = this.#pipeline.failure
    for (const source of this.#sources) if (source instanceof LiveRelation) failure ??= source.failure
    return failure
  }

  get status(): SourceStatus {
    if (this.#pipeline.failure || this.#sources.some(isFailed)) return 'error'
    return this.#sources.every(({ status }) => status === 'ready') ? 'ready' : 'loading'
  }

  get error(): unknown {
    return (this.#sources.find(isFailed) ?? this.#pipeline.failure)?.error
  }

  /** Makes it right to read. What that builds is kept for a moment, under the name of `reader`. */
  current(reader: object = this): this {
    this.scheduler.catchUp()
    if (!this.#isOpen) this.scheduler.linger(reader, this.hold())
    return this
  }

  subscribe(listener: (changes: Change<unknown>[]) => void): Cancel {
    const remove = this.#listeners.add(listener)
    if (!this.#stopListening) this.#listen()
    return () => {
      remove()
      if (this.#listeners.size) return
      const stop = this.#stopListening
      this.#stopListening = undefined
      stop?.()
    }
  }

  rowOf(key: Key): unknown {
    const entry = this.#pipeline.result.get(key)
    return entry ? entry.row : GONE
  }

  rows(): readonly unknown[] {
    return this.#pipeline.result.rows()
  }

  forEach(visit: (row: unknown, key: Key) => void): void {
    this.#pipeline.result.forEach(({ row, key }) => visit(row, key))
  }

  orderOf(key: Key): unknown {
    return this.#pipeline.result.get(key)?.order
  }

  resolve(key: Key): Key {
    return this.rowOf(key) === GONE ? this.keys.resolve(key) : key
  }

  stableKey(key: Key): Key {
    return this.keys.stable(key)
  }

  told(key: Key): Entry | undefined {
    return this.#open?.before.get(key)
  }

  changed(key: Key, old: Entry | undefined, entry: Entry | undefined): void {
    if (entry) this.keys.assign(entry.row, key)
    if (this.#isNew) return
    if (!this.#open) {
      this.#open = { before: new Map(), data: this.#data }
      this.scheduler.changed(this)
    }
    if (!this.#open.before.has(key)) this.#open.before.set(key, old)
    this.#data = undefined
    this.emit(key, old ? old.row : GONE, entry ? entry.row : GONE)
  }

  publish(): void {
    const changes = this.#drain()
    if (!this.#listeners.size) return
    if (this.#noteStatus() || changes) this.#listeners.post(changes ?? [])
  }

  protected open(): Cancel {
    const release = this.scheduler.exclusively(() => {
      const releases = this.#holds.map((hold) => hold())
      this.#pipeline.start()
      return together(releases)
    })
    this.#isNew = false
    this.#isOpen = true
    this.#drain()
    return () => {
      this.#isOpen = false
      this.#pipeline.stop()
      release()
    }
  }

  #listen(): void {
    const { scheduler } = this
    scheduler.catchUp()
    const release = this.hold()
    const stops = [() => scheduler.linger(this, release), () => scheduler.heard.delete(this)]
    scheduler.endLinger(this)
    scheduler.heard.add(this)
    this.#drain()
    this.#noteStatus()
    this.#stopListening = together(stops)
    // Sources that load as they start do so in one notification.
    scheduler.context.notifier.batch(() => this.collections.forEach(({ use }) => stops.push(use())))
  }

  /** Says whether listeners have not heard of this status yet. */
  #noteStatus(): boolean {
    const { status, error } = this
    const isNews = status !== this.#toldStatus || error !== this.#toldError
    this.#toldStatus = status
    this.#toldError = error
    return isNews
  }

  /** Ends the open change: `undefined` if it came to nothing. */
  #drain(): Change<unknown>[] | undefined {
    const open = this.#open
    if (!open) return undefined
    this.#open = undefined
    const changes = this.#compare(open.before)
    if (changes.length || this.#isReordered(open.before)) return changes
    this.#data = open.data ?? this.#data
    return undefined
  }

  #compare(before: Map<Key, Entry | undefined>): Change<unknown>[] {
    const { result } = this.#pipeline
    const changes: Change<unknown>[] = []
    let arrived: Set<Key> | undefined
    before.forEach((old, previousKey) => {
      if (!old || result.get(previousKey)) return
      const key = this.keys.resolve(previousKey)
      const entry = before.has(key) && !before.get(key) && !arrived?.has(key) && result.get(key)
      this.keys.forget(previousKey)
      if (!entry) return void changes.push({ type: 'delete', key: previousKey, previous: old.row })
      changes.push({ type: 'update', key, value: entry.row, previous: old.row, previousKey })
      this.keys.move(previousKey, key)
      ;(arrived ??= new Set()).add(key)
    })
    before.forEach((old, key) => {
      const entry = result.get(key)
      if (!entry || arrived?.has(key)) return
      const value = entry.row
      if (!old) changes.push({ type: 'insert', key, value })
      else if (!Object.is(old.row, value)) changes.push({ type: 'update', key, value, previous: old.row })
    })
    return changes
  }

  #isReordered(before: Map<Key, Entry | undefined>): boolean {
    try {
      return !this.#pipeline.result.standsAs(before)
    } catch {
      // The app's comparator must not break the write. Saying too much is harmless.
      return true
    }
  }
}
