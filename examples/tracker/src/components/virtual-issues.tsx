import { useLiveQuery, type Query } from '@sanguine/react-optimistic'
import { useVirtualizer } from '@tanstack/react-virtual'
import { useDeferredValue, useRef, useState, type ReactNode } from 'react'
import { issues, type Issue } from '../collections.js'
import { useKeptFocus } from '../kept-focus.js'
import { SORTS, type Sort } from '../queries.js'

/** The query holds one page, which needs no full sort. Its margins show while the next page is computed. */
const PAGE_ROWS = 400
const MARGIN_ROWS = 75

interface Props {
  label: string
  shown: Query<Issue>
  sort: Sort
  /** How many rows `shown` has. */
  total: number
  /** Of each row, in pixels. */
  height: number
  children: (issue: Issue) => ReactNode
}

interface Line {
  index: number
  issue: Issue
}

/** A list of any length. Only the rows on screen are rendered, and one that is being typed in. */
export function VirtualIssues({ label, shown, sort, total, height, children }: Props): ReactNode {
  const scroller = useRef<HTMLDivElement>(null)
  const virtualizer = useVirtualizer({
    count: total,
    getScrollElement: () => scroller.current,
    estimateSize: () => height,
    overscan: 2,
    // Without a guess, the rows would wait for the commit, after which React cannot pause for a keystroke.
    initialRect: { width: innerWidth, height: innerHeight * 0.75 },
  })
  const items = virtualizer.getVirtualItems()

  const onScreen = Math.floor((items[0]?.index ?? 0) / PAGE_ROWS)
  const [wanted, setWanted] = useState(0)
  // A page takes a pass over the rows, so those that a drag of the scrollbar flies past are left out.
  const distance = Math.abs(onScreen - wanted)
  if (distance === 1 || (distance > 1 && !virtualizer.isScrolling)) setWanted(onScreen)
  const page = useDeferredValue(wanted)
  const offset = Math.max(0, page * PAGE_ROWS - MARGIN_ROWS)
  const end = (page + 1) * PAGE_ROWS + MARGIN_ROWS
  const { data } = useLiveQuery(
    () => SORTS[sort](shown).limit(end).offset(offset),
    [shown, sort, offset, end],
  )

  const lines = items.flatMap(({ index }): Line[] => {
    const issue = data[index - offset]
    return issue ? [{ index, issue }] : []
  })

  // To unmount a row would lose what is being typed in it.
  const [typing, setTyping] = useState<Line>()
  const isTyping = (issue: Issue) => !!typing && keyOf(issue) === keyOf(typing.issue)
  if (typing && !lines.some(({ issue }) => isTyping(issue))) {
    const at = data.findIndex(isTyping)
    if (at >= 0) lines.push({ index: offset + at, issue: data[at]! })
    else if (typing.index < offset || typing.index >= end) lines.push(typing)
    lines.sort((a, b) => a.index - b.index)
  }

  return (
    <div className="scroller" ref={scroller} tabIndex={-1} {...useKeptFocus()}>
      <ul aria-label={label} style={{ height: virtualizer.getTotalSize() }}>
        {lines.map((line) => (
          <li
            key={keyOf(line.issue)}
            data-row
            aria-posinset={line.index + 1}
            aria-setsize={total}
            style={{ top: line.index * height, height }}
            onFocus={({ target }) => setTyping(target.matches('input[type=text]') ? line : undefined)}
            onBlur={() => setTyping(undefined)}
          >
            {children(line.issue)}
          </li>
        ))}
      </ul>
    </div>
  )
}

/** It outlives a temp id, so the row keeps its focus and what is being typed in it. */
function keyOf(issue: Issue): string {
  return String(issues.stableKey(issue))
}
