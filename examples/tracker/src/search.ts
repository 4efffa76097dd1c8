import { startTransition, useRef, useState } from 'react'
import { issues, type Issue } from './collections.js'

const SPECIAL = /[$()*+.?[\\\]^{|}]/g
const LARGE_TABLE = 10_000
const TYPING_PAUSE_MS = 200
const SLICES = 8

export interface Search {
  text: string
  /** Absent when there is nothing to search for. */
  matches?: (issue: Issue) => boolean
}

interface SearchState {
  search: Search
  /** For each key that is typed. */
  searchSoon: (text: string) => void
  searchNow: (text: string) => void
}

export function useIssueSearch(): SearchState {
  const [search, setSearch] = useState(() => searchFor(''))
  const timers = useRef<number[]>([])
  const later = (ms: number, work: () => void) => timers.current.push(window.setTimeout(work, ms))
  const cancel = () => timers.current.splice(0).forEach(clearTimeout)
  const show = (next: Search) => setSearch((shown) => (shown.text === next.text ? shown : next))

  function searchSoon(text: string): void {
    cancel()
    const next = searchFor(text)
    if (issues.size <= LARGE_TABLE) return startTransition(() => show(next))

    // A query cannot stop for a key. So the titles are read in slices, during the wait for a pause in the typing.
    for (let slice = 0; slice < SLICES; slice++)
      later(((slice + 1) / (SLICES + 1)) * TYPING_PAUSE_MS, () => readAhead(next, slice))
    later(TYPING_PAUSE_MS, () => startTransition(() => show(next)))
  }

  function searchNow(text: string): void {
    cancel()
    show(searchFor(text))
  }

  return { search, searchSoon, searchNow }
}

function readAhead({ matches }: Search, slice: number): void {
  if (!matches) return
  const length = Math.ceil(issues.size / SLICES)
  issues.data.slice(slice * length, (slice + 1) * length).forEach(matches)
}

/** Finds the issue whose number was typed, and those whose title has each of the words. */
function searchFor(typed: string): Search {
  const text = typed.trim()
  // Patterns, as a copy of each title in lower case would cost more than the search itself.
  const words = text.match(/\S+/g)?.map((word) => new RegExp(word.replace(SPECIAL, '\\$&'), 'i'))
  if (!words) return { text }
  const number = Number(/^#?(\d+)$/.exec(text)?.[1])
  // By id, the rows that are known to lack a word. An edit makes a new row, which is read again.
  const misses = new Array<Issue>(issues.size + 1)

  function matches(issue: Issue): boolean {
    const { id } = issue
    if (id === number) return true
    if (misses[id] === issue) return false
    for (const word of words!) {
      if (word.test(issue.title)) continue
      misses[id] = issue
      return false
    }
    return true
  }
  return { text, matches }
}
