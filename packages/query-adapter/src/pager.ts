import type { InfiniteData, InfiniteQueryObserver, InfiniteQueryObserverOptions } from '@tanstack/query-core'
import type { QueryHandle } from './query-handle.js'

type Direction = 'forward' | 'backward'

/** Loads the pages of an infinite query. */
export class Pager {
  #handle: QueryHandle
  #loads = new Map<Direction, Promise<void>>()

  constructor(handle: QueryHandle) {
    this.#handle = handle
  }

  /** The parameter of the page beyond one end of `data`, if there is such a page. */
  paramOf(direction: Direction, data: unknown): unknown {
    const { pages, pageParams } = (data ?? {}) as Partial<InfiniteData<unknown>>
    if (!pages?.length || !pageParams) return undefined
    const options = this.#handle.options as unknown as InfiniteQueryObserverOptions
    const getParam = direction === 'forward' ? options.getNextPageParam : options.getPreviousPageParam
    const at = direction === 'forward' ? pages.length - 1 : 0
    return getParam?.(pages[at], pages, pageParams[at], pageParams)
  }

  hasPage(direction: Direction): boolean {
    return this.paramOf(direction, this.#handle.query?.state.data) != null
  }

  isFetching(direction: Direction): boolean {
    return this.#loads.has(direction) || this.#isInFlight(direction)
  }

  fetch(direction: Direction): Promise<void> {
    let load = this.#loads.get(direction)
    if (!load) {
      // A listener may ask for a page while the query is still telling of the last one, so this starts later.
      load = Promise.resolve()
        .then(() => this.#load(direction))
        .finally(() => {
          this.#loads.delete(direction)
          this.#handle.notify()
        })
      this.#loads.set(direction, load)
      this.#handle.notify()
    }
    return load
  }

  /** A query makes one fetch at a time. Cancelling a refetch for a page would let scrolling starve the writes. */
  async #load(direction: Direction): Promise<void> {
    const handle = this.#handle
    const join = (): Promise<unknown> => handle.observer().refetch({ cancelRefetch: false })
    if (handle.query?.state.data === undefined) return void (await join())
    while (!handle.isIdle) {
      const isSamePage = this.#isInFlight(direction)
      await join()
      if (isSamePage) return
    }
    if (!this.hasPage(direction)) return
    const observer = handle.observer() as InfiniteQueryObserver
    await (direction === 'forward' ? observer.fetchNextPage() : observer.fetchPreviousPage())
  }

  #isInFlight(direction: Direction): boolean {
    return !this.#handle.isIdle && this.#handle.query?.state.fetchMeta?.fetchMore?.direction === direction
  }
}
