import type { Entities } from './entities.js'
import { rowOf, type Entity } from './entity.js'
import type { Unsettled } from './unsettled.js'
import { walk } from './values.js'

const MAX_TIMEOUT_MS = 2 ** 31 - 1

/** Decides when an entity is freed: no query holds it, and no rollback could bring it back. */
export class Collector {
  #candidates = new Set<Entity>()
  /** Those that only a pending write keeps. */
  #spared = new Set<Entity>()
  /** Those that were written while no query held them, each with the end of its time, earliest first. */
  #loose = new Map<Entity, number>()
  #timer: ReturnType<typeof setTimeout> | undefined

  constructor(
    private readonly entities: Entities,
    private readonly unsettled: Unsettled,
    private readonly gcTime: number,
    private readonly onExpiry: () => void,
  ) {}

  /** The next sweep frees it, unless it is needed. */
  consider(entity: Entity): void {
    this.#candidates.add(entity)
  }

  /** A query has let go of it. */
  release(entity: Entity): void {
    this.#loose.delete(entity)
    this.consider(entity)
  }

  /** The app has written it, and may want to read it back although no query holds it. */
  keepAWhile(entity: Entity): void {
    this.#loose.delete(entity)
    this.#loose.set(entity, performance.now() + this.gcTime)
    if (this.#timer === undefined) this.#wait(this.gcTime)
  }

  /** A write has settled. */
  reconsider(): void {
    for (const entity of this.#spared) this.consider(entity)
    this.#spared.clear()
  }

  /** Stops tracking what nothing needs, and returns it. */
  sweep(): Entity[] {
    if (!this.#candidates.size) return []
    const unheld = [...this.#candidates].filter(
      (entity) =>
        !entity.holders.size && !this.#loose.has(entity) && entity.kind.entities.get(entity.key) === entity,
    )
    this.#candidates.clear()
    if (!unheld.length) return []

    const needed = new Set(unheld.filter((entity) => this.unsettled.watch(entity)))
    walk(this.unsettled.values(), (value) => {
      const entity = this.entities.find(value)
      if (!entity || needed.has(entity)) return undefined
      needed.add(entity)
      return [rowOf(entity), entity.last, ...Object.values(value as object)]
    })
    const freed: Entity[] = []
    for (const entity of unheld) {
      if (needed.has(entity)) this.#spared.add(entity)
      else if (entity.kind.entities.delete(entity.key)) freed.push(entity)
    }
    return freed
  }

  #wait(ms: number): void {
    if (ms === Infinity) return
    this.#timer = setTimeout(() => this.#expire(), Math.min(ms, MAX_TIMEOUT_MS))
    // An idle timer must not keep Node alive.
    ;(this.#timer as unknown as { unref?(): void }).unref?.()
  }

  #expire(): void {
    this.#timer = undefined
    const now = performance.now()
    for (const [entity, end] of this.#loose) {
      if (end > now) {
        this.#wait(end - now)
        break
      }
      this.#loose.delete(entity)
      this.consider(entity)
    }
    this.onExpiry()
  }
}
