import { isTempId, useRow, type Key } from '@sanguine/react-optimistic'
import { MessageSquare, Trash2 } from 'lucide-react'
import { memo, type ReactNode } from 'react'
import { Link } from 'wouter'
import { MAX_TITLE_LENGTH } from '../../shared/model.js'
import { issues, projects } from '../collections.js'
import { focusNeighbour } from '../shortcuts.js'
import { deleteIssues, editIssues } from '../writes.js'
import { InlineText } from './inline-text.js'
import { PRIORITY_OPTIONS, ProjectDot, STATUS_OPTIONS } from './options.js'
import { Picker } from './picker.js'
import { RowBadge } from './row-badge.js'

interface Props {
  id: number
  showProject: boolean
  commentCount: number
  open: boolean
  selected: boolean
  onToggle: (key: Key) => void
}

/** Each row follows its own issue, so an edit renders one row. */
export const IssueRow = memo(function IssueRow({
  id,
  showProject,
  commentCount,
  open,
  selected,
  onToggle,
}: Props): ReactNode {
  const { row: issue, status } = useRow(issues, id)
  if (!issue) return null

  return (
    <li className="issue" data-row data-status={issue.status} aria-current={open}>
      <input
        type="checkbox"
        aria-label={`Select ${issue.title}`}
        aria-keyshortcuts="X"
        checked={selected}
        onChange={() => onToggle(issues.stableKey(issue))}
      />
      <span className="number wide-only">{isTempId(id) ? 'New' : `#${id}`}</span>
      <Picker
        label="Status"
        shortcut="S"
        iconOnly
        options={STATUS_OPTIONS}
        value={issue.status}
        onPick={(status) => editIssues([issue], { status })}
      />
      <InlineText
        label="Rename"
        shortcut="E"
        value={issue.title}
        maxLength={MAX_TITLE_LENGTH}
        onSave={(title) => editIssues([issue], { title })}
      >
        <Link className="truncate" href={`?issue=${id}`}>
          {issue.title}
        </Link>
      </InlineText>
      <RowBadge status={status} />
      {commentCount > 0 && (
        <span className="meta wide-only" title="Comments">
          <MessageSquare /> {commentCount}
        </span>
      )}
      {showProject && <ProjectName id={issue.projectId} />}
      <Picker
        label="Priority"
        shortcut="P"
        iconOnly
        options={PRIORITY_OPTIONS}
        value={issue.priority}
        onPick={(priority) => editIssues([issue], { priority })}
      />
      <button
        className="icon on-hover"
        aria-label="Delete"
        title="Delete"
        aria-keyshortcuts="Delete Backspace"
        onClick={(event) => {
          focusNeighbour(event.currentTarget)
          deleteIssues([issue])
        }}
      >
        <Trash2 />
      </button>
    </li>
  )
})

function ProjectName({ id }: { id: number }): ReactNode {
  const { row } = useRow(projects, id)
  if (!row) return null
  return (
    <span className="meta project-name" title={row.name}>
      <ProjectDot name={row.name} />
      <span className="truncate">{row.name}</span>
    </span>
  )
}
