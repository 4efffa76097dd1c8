import type { Client, Key } from '@sanguine/optimistic'
import { inspectKeys, inspectRow, type CollectionReport } from '@sanguine/optimistic/inspect'
import { useEffect, useMemo, useRef, useState } from 'react'
import { matcher } from './search.js'

/** A search gives the page its thread back this often. */
const SLICE_MS = 8
const ROWS_PER_LOOK_AT_CLOCK = 500

/** The keys to list. While a search of many rows runs, they are those that the last one found. */
export function useKeys(
  client: Client,
  { id, collection }: CollectionReport,
  { search, changedOnly }: { search: string; changedOnly: boolean },
): { keys: readonly Key[]; isSearching: boolean } {
  const data = collection?.data
  const transactions = client.transactions.list()
  // An accepted change gives way to an equal echo without a change to either.
  const changed = changedOnly ? inspectKeys(client, id, { changed: true }) : undefined
  const all = useMemo(
    () => changed ?? inspectKeys(client, id),
    // eslint-disable-next-line react-hooks/exhaustive-deps -- these are new whenever the keys may be
    [client, id, data, transactions, changed?.length],
  )
  const newest = useRef(all)
  useEffect(() => void (newest.current = all))

  const text = search.trim()
  const [found, setFound] = useState<{ text: string; among: readonly Key[]; keys: Key[] }>()
  const isCurrent = found?.text === text && found.among === all
  // A change to the rows does not start a search over, or a busy source would keep it from ever ending.
  useEffect(() => {
    if (!text || isCurrent) return
    const [among, matches] = [newest.current, matcher(text)]
    const keys: Key[] = []
    let at = 0
    function slice(): void {
      const end = performance.now() + SLICE_MS
      while (at < among.length) {
        const key = among[at++]!
        if (matches(key, collection?.get(key) ?? inspectRow(client, id, key).source)) keys.push(key)
        if (at % ROWS_PER_LOOK_AT_CLOCK === 0 && performance.now() > end)
          return void (timer = setTimeout(slice))
      }
      setFound({ text, among, keys })
    }
    let timer = setTimeout(slice)
    return () => clearTimeout(timer)
  }, [client, id, collection, text, isCurrent, found])

  if (!text) return { keys: all, isSearching: false }
  return { keys: found?.keys ?? all, isSearching: found?.text !== text }
}
