import { SanguineError, type Collection } from '@sanguine/optimistic'
import {
  InfiniteQueryObserver,
  replaceEqualDeep,
  type DefaultError,
  type InfiniteData,
  type InfiniteQueryObserverOptions,
  type QueryClient,
  type QueryKey,
  type QueryObserver,
} from '@tanstack/query-core'
import { adapterWith, createAdapter, type QuerySync } from './adapter.js'
import { Pager } from './pager.js'
import { QueryHandle } from './query-handle.js'
import { kindOf, type Layout } from './rows.js'

/** A sync adapter on a TanStack infinite query, with that query's controls. */
export interface InfiniteQuerySync<T> extends QuerySync<T> {
  readonly hasNextPage: boolean
  readonly hasPreviousPage: boolean
  /** True from the call of `fetchNextPage` until the page has landed or failed. */
  readonly isFetchingNextPage: boolean
  readonly isFetchingPreviousPage: boolean
  /**
   * Loads one more page, after any refetch in flight. Calls that overlap load the same page.
   * It does not reject: a failure shows in the collection's `status` and `error`.
   */
  fetchNextPage(): Promise<void>
  /** The same at the start of the list. It needs `getPreviousPageParam`. */
  fetchPreviousPage(): Promise<void>
}

type PageOf<TData> = TData extends { pages: readonly (infer Page)[] } ? Page : never

/**
 * Feeds a collection from a TanStack infinite query. The rows are those of all loaded pages, each once.
 *
 * @example
 * const sync = createInfiniteQuerySync({
 *   queryClient,
 *   queryKey: ['posts'],
 *   queryFn: ({ pageParam }) => fetchPosts(pageParam),
 *   initialPageParam: '',
 *   getNextPageParam: (page) => page.next,
 *   rows: (page) => page.items,
 * })
 */
export function createInfiniteQuerySync<
  TQueryFnData,
  T,
  TError = DefaultError,
  TData = InfiniteData<TQueryFnData>,
  TQueryKey extends QueryKey = QueryKey,
  TPageParam = unknown,
>(
  options: InfiniteQueryObserverOptions<TQueryFnData, TError, TData, TQueryKey, TPageParam> & {
    queryClient: QueryClient
    /** The rows of one page, after `select`. */
    rows: (page: PageOf<TData>) => readonly T[]
  },
): InfiniteQuerySync<T> {
  const handle = new QueryHandle('createInfiniteQuerySync', options, observe)
  for (const name of ['rows', 'getNextPageParam'] as const) {
    if (typeof options[name] !== 'function') {
      throw new SanguineError(`createInfiniteQuerySync needs ${name}, a function of a page.`)
    }
  }
  const pager = new Pager(handle)
  const adapter = createAdapter<T>(handle, pagedLayout(pager, options.rows as (page: unknown) => unknown))
  return {
    ...adapter,
    get isFetching() {
      return adapter.isFetching
    },
    get isPaused() {
      return adapter.isPaused
    },
    get hasNextPage() {
      return pager.hasPage('forward')
    },
    get hasPreviousPage() {
      return pager.hasPage('backward')
    },
    get isFetchingNextPage() {
      return pager.isFetching('forward')
    },
    get isFetchingPreviousPage() {
      return pager.isFetching('backward')
    },
    fetchNextPage: () => pager.fetch('forward'),
    fetchPreviousPage: () => pager.fetch('backward'),
  }
}

/**
 * The infinite query that feeds a collection, with an inline config too.
 *
 * @example
 * await infiniteQueryOf(posts).fetchNextPage()
 */
export function infiniteQueryOf<T, In>(collection: Collection<T, In>): InfiniteQuerySync<T> {
  return adapterWith('fetchNextPage', collection, 'createInfiniteQuerySync') as InfiniteQuerySync<T>
}

function observe(queryClient: QueryClient, options: object): QueryObserver {
  return new InfiniteQueryObserver(queryClient, options as InfiniteQueryObserverOptions) as QueryObserver
}

function pagedLayout(pager: Pager, rows: (page: unknown) => unknown): Layout {
  const paramsOf = (data: unknown): unknown[] => [
    pager.paramOf('backward', data),
    pager.paramOf('forward', data),
  ]
  return {
    pagesOf(data, refuse) {
      const pages = (data as Partial<InfiniteData<unknown>> | null | undefined)?.pages
      if (!Array.isArray(pages)) {
        return refuse(
          `the query's data has no pages. Have select return { pages }, and keep its queryKey to itself`,
        )
      }
      return pages.map((page, index) => {
        const list = rows(page)
        return Array.isArray(list)
          ? list
          : refuse(`rows gave ${kindOf(list)} for page ${index}. It must give an array`)
      })
    },
    // The next page is often derived from the last row, or from the length of the last page.
    keepsPaging(before, after) {
      const params = paramsOf(before)
      try {
        return replaceEqualDeep(params, paramsOf(after)) === params
      } catch {
        // The app's function may count on a page having a last row, which a delete can take away.
        return false
      }
    },
  }
}
