import { useCollection, type Key } from '@sanguine/react-optimistic'
import { X } from 'lucide-react'
import { useCallback, useState, type ReactNode } from 'react'
import type { Status } from '../../shared/model.js'
import { comments, issues, projects, type Project } from '../collections.js'
import { IssueFields } from './issue-fields.js'
import { IssueRow } from './issue-row.js'
import { NewIssue } from './new-issue.js'
import { Notice } from './notice.js'
import { STATUS_OPTIONS } from './options.js'
import { ShortcutHints } from './shortcut-hints.js'

const FILTERS = [{ value: undefined, label: 'All' }, ...STATUS_OPTIONS]

export function IssueList({ project, openId }: { project?: Project; openId: number }): ReactNode {
  const { data, status } = useCollection(issues)
  const hasProjects = useCollection(projects).data.length > 0
  const [filter, setFilter] = useState<Status>()
  // Stable keys, so that a new issue stays selected when its real id arrives.
  const [selection, setSelection] = useState<ReadonlySet<Key>>(new Set())

  const inProject = data.filter((issue) => !project || issue.projectId === project.id)
  const withStatus = (wanted?: Status) => inProject.filter((issue) => !wanted || issue.status === wanted)
  const shown = withStatus(filter).sort((a, b) => b.createdAt.getTime() - a.createdAt.getTime())
  const selected = shown.filter((issue) => selection.has(issues.stableKey(issue)))
  const allSelected = selected.length > 0 && selected.length === shown.length

  const commentCounts = new Map<number, number>()
  for (const { issueId } of useCollection(comments).data)
    commentCounts.set(issueId, (commentCounts.get(issueId) ?? 0) + 1)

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
      <NewIssue project={project} onAdd={() => filter !== 'todo' && setFilter(undefined)} />
      <div className="list-bar">
        <input
          type="checkbox"
          aria-label="Select all"
          checked={allSelected}
          ref={(box) => void (box && (box.indeterminate = selected.length > 0 && !allSelected))}
          onChange={() => setSelection(new Set(allSelected ? [] : shown.map(issues.stableKey)))}
        />
        {selected.length > 0 ? (
          <div className="bulk" role="group" aria-label="Selected issues" data-bulk>
            <strong>
              {selected.length}
              <span className="wide-only"> selected</span>
            </strong>
            <IssueFields targets={selected} onDelete={clear} />
            <button className="icon" aria-label="Clear selection" aria-keyshortcuts="Escape" onClick={clear}>
              <X />
            </button>
          </div>
        ) : (
          FILTERS.map(({ value, label }) => (
            <button
              key={label}
              className="tab"
              aria-pressed={value === filter}
              onClick={() => setFilter(value)}
            >
              {label} <span className="count">{withStatus(value).length}</span>
            </button>
          ))
        )}
      </div>
      {shown.length === 0 ? (
        <Notice
          status={status}
          title="No issues here"
          text={hasProjects ? 'Add one in the box above.' : 'Start with a new project, in the sidebar.'}
        />
      ) : (
        <ul className="issues" aria-label="Issues">
          {shown.map((issue) => (
            <IssueRow
              key={String(issues.stableKey(issue))}
              id={issue.id}
              showProject={!project}
              commentCount={commentCounts.get(issue.id) ?? 0}
              open={issue.id === openId}
              selected={selection.has(issues.stableKey(issue))}
              onToggle={toggle}
            />
          ))}
        </ul>
      )}
      <ShortcutHints />
    </>
  )
}
