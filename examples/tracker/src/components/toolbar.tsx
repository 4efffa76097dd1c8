import { Columns3, List, Search, X } from 'lucide-react'
import type { ReactNode, RefObject } from 'react'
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
  searchBox: RefObject<HTMLInputElement | null>
  onSearch: (text: string) => void
  /** The keyboard is about to move from the search to its results. */
  onSubmit: (text: string) => void
}

export function Toolbar({ searchBox, onSearch, onSubmit }: Props): ReactNode {
  const { view, sort } = usePreferences()
  const set = usePreferences.setState

  function clear(): void {
    searchBox.current!.value = ''
    searchBox.current!.focus()
    onSearch('')
  }

  return (
    <div className="toolbar">
      <search>
        <Search />
        {/* Its text is no state, as a render for a key would make React start the results anew. */}
        <input
          ref={searchBox}
          type="text"
          role="searchbox"
          aria-label="Search"
          aria-keyshortcuts="/"
          placeholder="Search"
          enterKeyHint="search"
          maxLength={MAX_TITLE_LENGTH}
          onChange={(event) => onSearch(event.target.value)}
          onKeyDown={({ key, currentTarget }) => {
            if (key === 'Escape') clear()
            if (key === 'Enter' || key === 'ArrowDown') flushSync(() => onSubmit(currentTarget.value))
          }}
        />
        <button className="icon" aria-label="Clear search" title="Clear search" onClick={clear}>
          <X />
        </button>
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
