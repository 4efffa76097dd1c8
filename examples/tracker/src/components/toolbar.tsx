import { Columns3, List, Search, X } from 'lucide-react'
import { useRef, type ReactNode } from 'react'
import { flushSync } from 'react-dom'
import { MAX_TITLE_LENGTH } from '../../shared/model.js'
import { usePreferences } from '../preferences.js'
import { SORT_OPTIONS } from './options.js'
import { Picker } from './picker.js'

const VIEWS = [
  { value: 'list', label: 'List', icon: <List /> },
  { value: 'board', label: 'Board', icon: <Columns3 /> },
] as const

interface Props {
  search: string
  onSearch: (text: string) => void
  /** The keyboard is about to move from the search to its results. */
  onSubmit: () => void
}

export function Toolbar({ search, onSearch, onSubmit }: Props): ReactNode {
  const { view, sort } = usePreferences()
  const set = usePreferences.setState
  const input = useRef<HTMLInputElement>(null)

  function clear(): void {
    onSearch('')
    input.current?.focus()
  }

  return (
    <div className="toolbar">
      <search>
        <Search />
        <input
          ref={input}
          type="text"
          role="searchbox"
          aria-label="Search"
          aria-keyshortcuts="/"
          placeholder="Search"
          enterKeyHint="search"
          maxLength={MAX_TITLE_LENGTH}
          value={search}
          onChange={(event) => onSearch(event.target.value)}
          onKeyDown={({ key }) => {
            if (key === 'Escape') onSearch('')
            if (key === 'Enter' || key === 'ArrowDown') flushSync(onSubmit)
          }}
        />
        {search && (
          <button className="icon" aria-label="Clear search" title="Clear search" onClick={clear}>
            <X />
          </button>
        )}
      </search>
      <Picker label="Sort" options={SORT_OPTIONS} value={sort} onPick={(sort) => set({ sort })} />
      <div className="views" role="group" aria-label="View">
        {VIEWS.map(({ value, label, icon }) => (
          <button
            key={value}
            className="tab"
            aria-label={label}
            aria-pressed={value === view}
            aria-keyshortcuts={value === view ? undefined : 'V'}
            onClick={() => set({ view: value })}
          >
            {icon}
            <span className="wide-only">{label}</span>
          </button>
        ))}
      </div>
    </div>
  )
}
