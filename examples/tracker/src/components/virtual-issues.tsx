import { useLiveQuery, type Query } from '@sanguine/react-optimistic'
import { startTransition, useDeferredValue, useEffect, useRef, useState, type ReactNode } from 'react'
import { issues, type Issue } from '../collections.js'
import { useKeptFocus } from '../kept-focus.js'
import { SORTS, type Sort } from '../queries.js'
import { useVisibleRows } from '../visible-rows.js'

/** The query holds one page, which needs no full sort. Its margins show while the next page is computed. */
const PAGE_ROWS = 400
const MARGIN_ROWS = 75
/** Rendered beyond each edge, for a scroll or the keyboard to reach. */
const SPARE_ROWS = 2
const SCROLL_REST_MS = 150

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
  const [first, last] = useVisibleRows(scroller, height)
  // A spare row can wait, unless the list is moving towards it.
  const isScrolling = useDeferredValue(first) !== first
  const isUrgent = (index: number) => isScrolling || (index >= first && index <= last)

  const page = usePage(first)
  const offset = Math.max(0, page * PAGE_ROWS - MARGIN_ROWS)
  const end = (page + 1) * PAGE_ROWS + MARGIN_ROWS
  const { data } = useLiveQuery(
    () => SORTS[sort](shown).limit(end).offset(offset),
    [shown, sort, offset, end],
  )

  const from = Math.max(offset, first - SPARE_ROWS)
  const lines = data
    .slice(from - offset, Math.max(0, last + 1 + SPARE_ROWS - offset))
    .map((issue, at): Line => ({ index: from + at, issue }))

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
      <ul aria-label={label} style={{ height: total * height }}>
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
            <Soon now={isUrgent(line.index)}>{children(line.issue)}</Soon>
          </li>
        ))}
      </ul>
    </div>
  )
}

/** The page for a row. Each takes a pass over the rows, so those that a drag flies past are left out. */
function usePage(row: number): number {
  const onScreen = Math.floor(row / PAGE_ROWS)
  const [page, setPage] = useState(0)
  if (Math.abs(onScreen - page) === 1) setPage(onScreen)
  useEffect(() => {
    if (onScreen === page) return
    const timer = setTimeout(() => setPage(onScreen), SCROLL_REST_MS)
    return () => clearTimeout(timer)
  }, [onScreen, page])
  return useDeferredValue(page)
}

/** Mounts its children now, or else in the background, where they do not delay a frame. */
function Soon({ now, children }: { now: boolean; children: ReactNode }): ReactNode {
  const [isMounted, setMounted] = useState(now)
  if (now && !isMounted) setMounted(true)
  useEffect(() => {
    if (!isMounted) startTransition(() => setMounted(true))
  }, [isMounted])
  return isMounted && children
}

/** It outlives a temp id, so the row keeps its focus and what is being typed in it. */
function keyOf(issue: Issue): string {
  return String(issues.stableKey(issue))
}
