import { useLiveQuery, type Query } from '@sanguine/react-optimistic'
import { useVirtualizer } from '@tanstack/react-virtual'
import { useRef, useState, type ReactNode } from 'react'
import type { Issue } from '../collections.js'
import { useKeptFocus } from '../kept-focus.js'
import { usePreferences } from '../preferences.js'
import { SORTS } from '../queries.js'

/** The first rows need no full sort. Most lists are never scrolled past them. */
const FIRST_ROWS = 500

interface Props {
  label: string
  shown: Query<Issue>
  /** How many rows `shown` has. */
  total: number
  /** Of each row, in pixels. */
  height: number
  children: (issue: Issue) => ReactNode
}

/** A list of any length. Only the rows on screen are rendered. */
export function VirtualIssues({ label, shown, total, height, children }: Props): ReactNode {
  const { sort } = usePreferences()
  const scroller = useRef<HTMLDivElement>(null)
  const virtualizer = useVirtualizer({
    count: total,
    getScrollElement: () => scroller.current,
    estimateSize: () => height,
    overscan: 4,
  })
  const items = virtualizer.getVirtualItems()

  const [deep, setDeep] = useState(false)
  if (!deep && items.some(({ index }) => index >= FIRST_ROWS)) setDeep(true)
  const { data, stableKey } = useLiveQuery(
    () => (deep ? SORTS[sort](shown) : SORTS[sort](shown).limit(FIRST_ROWS)),
    [shown, sort, deep],
  )

  return (
    <div className="scroller" ref={scroller} tabIndex={-1} {...useKeptFocus()}>
      <ul aria-label={label} style={{ height: virtualizer.getTotalSize() }}>
        {items.map(({ index, start }) => {
          const issue = data[index]
          return (
            issue && (
              // The key outlives a temp id, so the row keeps its focus and what is being typed in it.
              <li
                key={String(stableKey(issue))}
                data-row
                aria-posinset={index + 1}
                aria-setsize={total}
                style={{ top: start, height }}
              >
                {children(issue)}
              </li>
            )
          )
        })}
      </ul>
    </div>
  )
}
