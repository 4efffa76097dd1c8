/**
 * `list.map(change)`, for the lists that every write passes on. Once V8 has optimized a caller of `map`, it
 * makes another kind of array, and all code that reads those must be compiled again.
 */
export function mapped<T, U>(list: readonly T[], change: (item: T, at: number) => U): U[] {
  const result: unknown[] = list.slice()
  for (let at = 0; at < list.length; at++) result[at] = change(list[at]!, at)
  return result as U[]
}
