import type { Collection } from '@sanguine/optimistic'
import type { DefaultError, QueryClient, QueryKey, QueryObserverOptions } from '@tanstack/query-core'
import { adapterWith, createAdapter, type QuerySync } from './adapter.js'
import { QueryHandle } from './query-handle.js'
import { isRow, kindOf, type Layout } from './rows.js'

/** An array gives its items, and one object gives itself. */
type RowOf<TData> = unknown extends TData
  ? unknown
  : TData extends readonly (infer Item)[]
    ? Item
    : NonNullable<TData>

const ONE_PAGE: Layout = {
  pagesOf(data, refuse) {
    if (data === null) return []
    if (Array.isArray(data) || isRow(data)) return [data]
    return refuse(
      `the query's data is ${kindOf(data)}. Have queryFn or select return an array of rows, one row, or null`,
    )
  },
  keepsPaging: () => true,
}

/**
 * Feeds a collection from a TanStack query. The data, after `select`, is the rows; one object is one row.
 * An accepted write stays on screen until a fetch that began after it has landed.
 *
 * @example
 * const todos = createCollection({
 *   id: 'todos',
 *   sync: createQuerySync({ queryClient, queryKey: ['todos'], queryFn: fetchTodos }),
 *   mutationFn,
 * })
 */
export function createQuerySync<
  TQueryFnData = unknown,
  TError = DefaultError,
  TData = TQueryFnData,
  TQueryKey extends QueryKey = QueryKey,
>(
  options: QueryObserverOptions<TQueryFnData, TError, TData, TQueryFnData, TQueryKey> & {
    queryClient: QueryClient
  },
): QuerySync<RowOf<TData>> {
  return createAdapter(new QueryHandle('createQuerySync', options), ONE_PAGE)
}

/**
 * The query that feeds a collection. With an inline config, this is the way to it: each render makes an
 * adapter, and the collection runs the first.
 *
 * @example
 * await queryOf(todos).refetch()
 */
export function queryOf<T, In>(collection: Collection<T, In>): QuerySync<T> {
  return adapterWith('refetch', collection, 'createQuerySync or createInfiniteQuerySync') as QuerySync<T>
}
