/** A page, as the scheduler sees it. */
export interface Owner {
  state: 'running' | 'frozen' | 'dead'
  /** Called after each of its events, once its promises have run. */
  afterEvent(): void
}

interface Event {
  at: number
  run: (() => void) | undefined
  owner: Owner | undefined
  /** It recurs for ever, so it does not count as work that is left. */
  isPoll: boolean
}

/** Simulated time. Events run one at a time, and all promise callbacks run between two of them. */
export class Scheduler {
  now = 0
  /** Counts the events that have run. */
  turn = 0
  /** The next one last. */
  #events: Event[] = []
  #frozen: Event[] = []

  /** An owner's event waits while it is frozen, and is dropped if it is dead. */
  after(ms: number, run: () => void, owner?: Owner, isPoll = false) {
    const event: Event = { at: this.now + ms, run, owner, isPoll }
    this.#insert(event)
    return () => void (event.run = undefined)
  }

  /** Browsers promise no order between a page's kinds of task, so `delay` spreads what is overdue. */
  thaw(owner: Owner, delay: () => number) {
    const due = this.#frozen.filter((event) => event.owner === owner)
    this.#frozen = this.#frozen.filter((event) => event.owner !== owner)
    for (const event of due) this.#insert(Object.assign(event, { at: this.now + delay() }))
  }

  get isQuiet() {
    return this.#events.every(({ run, owner, isPoll }) => !run || isPoll || owner?.state === 'dead')
  }

  async advance(ms: number, shouldStop: () => boolean) {
    const end = this.now + ms
    // A tick that is asked for inside a promise callback comes after all the others.
    await Promise.resolve()
    await nextTick()
    while (!shouldStop() && (this.#events.at(-1)?.at ?? Infinity) <= end) {
      const event = this.#events.pop()!
      const { at, run, owner } = event
      if (owner?.state === 'frozen') this.#frozen.push(event)
      if (!run || (owner && owner.state !== 'running')) continue
      this.now = at
      this.turn++
      run()
      await nextTick()
      owner?.afterEvent()
    }
    this.now = end
  }

  #insert(event: Event) {
    const events = this.#events
    events.splice(events.findLastIndex(({ at }) => at > event.at) + 1, 0, event)
  }
}

const nextTick = () => new Promise((resolve) => process.nextTick(resolve))
