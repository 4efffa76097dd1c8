import type { Transaction } from '../../src/index.js'
import type { Answer, Operation, Request } from './server.js'
import type { Tab } from './tab.js'
import { show, type World } from './world.js'

/** What one write does to one row. */
export interface Part extends Operation {
  /** The name of the list that `values.listId` stands for. */
  parent?: string
  /** It names a row by its real key, and its page could not tell which temp key that row had. */
  isBlind?: boolean
  /** It was debounced, and the store hung, so nobody could tell whether the join was stored. */
  mayBeJoined?: boolean
  /** The key under which the server applied it. */
  appliedAs?: string
  /** `cancel()`, without force, resolved true. */
  isCancelled?: boolean
}

/** One call by the app. Its name is a key of the transaction's metadata, and so survives joins and retries. */
export interface Write {
  name: string
  parts: Part[]
  tab: Tab
  isAction: boolean
  isDebounced: boolean
  time: number
  /** When it was made, and when `saved` resolved true, on the history's own clock. */
  made: number
  saved?: number
  /** When its delay or debounce is over. */
  dueAt?: number
}

/** A transaction, as all pages together have shown it. */
export interface Sighting {
  id: string
  writes: Write[]
  /** Where, and when on the history's clock, it joined the queue. */
  tab: Tab
  made: number
  saved?: number
  /** How many calls of `retry()` have made it. */
  retries: number
  handles: Transaction[]
  senders: Set<Tab>
  /** A page sent it while its storage was out of order, and so with no claim that others could see. */
  isSentFromMemory?: boolean
  isForced?: boolean
  isDismissed?: boolean
  /** Calls of `cancel()` that have not resolved false. */
  cancels: number
}

/** A page sent it from memory, and so could not keep another page from sending it too. */
export function isSentTwiceOver({ isSentFromMemory, senders }: Sighting) {
  return !!isSentFromMemory && senders.size > 1
}

/** What the app did and was told, and what the server applied. It reads the engine's public API only. */
export class History {
  readonly writes = new Map<string, Write>()
  readonly sightings = new Map<string, Sighting>()
  /** Every key that has been in the stored outbox. */
  readonly stored = new Set<string>()
  /** The first body sent under each idempotency key. */
  readonly bodies = new Map<string, Operation[]>()
  /** Until when claims and delays could not be trusted: a page was frozen, or the clock jumped. */
  timeTroubleUntil = -1
  /** The last time that a page's storage was out of order. */
  #lastOutage = -1
  #broken = new Set<Tab>()
  #clock = 0
  #world: World

  constructor(world: World) {
    this.#world = world
  }

  tick() {
    return ++this.#clock
  }

  hadOutageSince(time: number) {
    return this.#lastOutage >= time || [...this.#broken].some((tab) => !tab.isDead)
  }

  /** Takes note of the page's list. */
  observe(tab: Tab) {
    const { list, status } = tab.client.transactions
    if (!status.durable || this.#broken.delete(tab)) this.#lastOutage = this.#world.scheduler.now
    if (!status.durable) this.#broken.add(tab)
    for (const handle of list()) this.sight(tab, handle)
  }

  sight(tab: Tab, handle: Transaction) {
    const { id } = handle
    const writes = this.writesOf(handle)
    let sighting = this.sightings.get(id)
    if (!sighting) {
      sighting = {
        id,
        writes,
        tab: writes[0]!.tab,
        made: writes[0]!.made,
        retries: 0,
        handles: [],
        senders: new Set(),
        cancels: 0,
      }
      this.sightings.set(id, sighting)
    }
    if (writes.length > sighting.writes.length) sighting.writes = writes
    if (!tab.handles.has(handle)) sighting.handles.push(handle)
    tab.handles.add(handle)
    return sighting
  }

  writesOf(handle: Transaction) {
    return Object.keys(handle.metadata).map((name) => this.writes.get(name)!)
  }

  /** A retry holds only the parts that the server had not accepted. */
  partsOf(subject: Transaction | Sighting) {
    const [handle, writes] =
      'handles' in subject ? [subject.handles[0]!, subject.writes] : [subject, this.writesOf(subject)]
    const names = handle.mutations.map(({ original, modified }: any) => (modified ?? original).name)
    return writes.flatMap(({ parts }) => parts.filter(({ name }) => names.includes(name)))
  }

  applied(request: Request, answer: Answer) {
    const { server } = this.#world
    const fail = (rule: string, what: string) =>
      this.#world.fail(rule, `${show(request.idempotencyKey)} ${what}`)
    // The server may refuse one page's request and take the other's, and a retry() then has a new key.
    const isRival = [...this.sightings.values()].some(
      (each) => isSentTwiceOver(each) && each.writes.some(({ name }) => request.writes.includes(name)),
    )
    request.operations.forEach((operation, index) => {
      const parts = request.writes.flatMap((name) =>
        this.writes.get(name)!.parts.filter((part) => part.name === operation.name),
      )
      for (const part of parts) {
        if (part.appliedAs && !part.mayBeJoined && !isRival)
          fail('applied once', `repeats ${show(part.appliedAs)} on ${part.name}`)
        part.appliedAs = request.idempotencyKey
      }

      // Of debounced writes that were joined, the last to each field counts.
      const meant = Object.assign(
        {},
        ...parts.map(({ values, parent }) => ({ ...values, ...(parent && { parent }) })),
      )
      const { key, values } = server.operationsAt(answer.version)[index]!
      const got = { a: values.a, b: values.b, parent: server.names.get(values.listId) }
      const isRight = Object.entries(got).every(([field, value]) => meant[field] === value)
      if (!isRight || server.names.get(key) !== operation.name || operation.type !== parts[0]?.type) {
        fail('applied as written', `did ${operation.type} ${key} ${show(got)} for ${show(parts)}`)
      }
    })
  }
}
