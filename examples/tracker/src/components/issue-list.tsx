import { useLiveQuery, type Key } from '@sanguine/react-optimistic'
import { X } from 'lucide-react'
import { useCallback, useMemo, useState, type ReactNode } from 'react'
import { MAX_MUTATIONS, type Status } from '../../shared/model.js'
import { issues } from '../collections.js'
import { SORTS } from '../queries.js'
import { Count } from './count.js'
import type { Results } from './issue-browser.js'
import { IssueFields } from './issue-fields.js'
import { IssueRow } from './issue-row.js'
import { STATUS_OPTIONS } from './options.js'
import { VirtualIssues } from './virtual-issues.js'

const ROW_HEIGHT_PX = 52
const TABS = [{ value: undefined, label: 'All' }, ...STATUS_OPTIONS]

interface Props extends Results {
  tab?: Status
  onTab: (tab?: Status) => void
}

export function IssueList({
  found,
  search,
  sort,
  totalOf,
  empty,
  showProject,
  tab,
  onTab,
}: Props): ReactNode {
  const shown = useMemo(() => (tab ? found.where({ status: tab }) : found), [found, tab])

  // Stable keys, so that a new issue stays selected when its real id arrives.
  const [selection, setSelection] = useState<ReadonlySet<Key>>(new Set())
  const { data: selected } = useLiveQuery(
    () => (selection.size > 0 ? shown.where((issue) => selection.has(issues.stableKey(issue))) : null),
    [shown, selection],
  )
  // A bulk edit is one request, so "all" stops at what a request may hold.
  const allSelected = selected.length > 0 && selected.length >= Math.min(totalOf(tab), MAX_MUTATIONS)
  const selectAll = () =>
    setSelection(new Set(SORTS[sort](shown).limit(MAX_MUTATIONS).run().map(issues.stableKey)))
  const clear = () => setSelection(new Set())
  const toggle = useCallback((key: Key) => {
    setSelection((before) => {
      const after = new Set(before)
      if (!after.delete(key)) after.add(key)
      return after
    })
  }, [])

  return (
    <>
      <div className="list-bar">
        <input
          type="checkbox"
          aria-label="Select all"
          checked={allSelected}
          ref={(box) =>
            void (box && (box.indeterminate = selected.length > 0 && selected.length < totalOf(tab)))
          }
          onChange={allSelected ? clear : selectAll}
        />
        {selected.length > 0 ? (
          <div className="bulk" role="group" aria-label="Selected issues" data-bulk>
            <strong>
              {selected.length.toLocaleString()}
              <span className="wide-only"> selected</span>
            </strong>
            <IssueFields targets={selected} onDelete={clear} />
            <button className="icon" aria-label="Clear selection" aria-keyshortcuts="Escape" onClick={clear}>
              <X />
            </button>
          </div>
        ) : (
          TABS.map(({ value, label }) => (
            <button key={label} className="tab" aria-pressed={value === tab} onClick={() => onTab(value)}>
              {label} <Count value={totalOf(value)} />
            </button>
          ))
        )}
      </div>
      {totalOf(tab) === 0 ? (
        empty
      ) : (
        <VirtualIssues
          key={`${tab} ${sort} ${search.text}`}
          label="Issues"
          shown={shown}
          sort={sort}
          total={totalOf(tab)}
          height={ROW_HEIGHT_PX}
        >
          {(issue) => (
            <IssueRow
              id={issue.id}
              showProject={showProject}
              selected={selection.has(issues.stableKey(issue))}
              onToggle={toggle}
            />
          )}
        </VirtualIssues>
      )}
    </>
  )
}
