import { isTempId, useLiveQuery, useRow, type Key } from '@sanguine/react-optimistic'
import { MessageSquare, Trash2 } from 'lucide-react'
import { memo, type ReactNode } from 'react'
import { Link, useSearchParams } from 'wouter'
import { MAX_TITLE_LENGTH } from '../../shared/model.js'
import { issues } from '../collections.js'
import { issueInFull } from '../queries.js'
import { deleteIssues, editIssues } from '../writes.js'
import { InlineText } from './inline-text.js'
import { OwnerMark, PRIORITY_OPTIONS, ProjectDot, STATUS_OPTIONS } from './options.js'
import { Picker } from './picker.js'
import { RowBadge } from './row-badge.js'

interface Props {
  id: number
  showProject: boolean
  selected?: boolean
  onToggle?: (key: Key) => void
}

/** A line of the list, or a card of the board. Each follows its own issue, so only rows on screen are joined. */
export const IssueRow = memo(function IssueRow({ id, showProject, selected, onToggle }: Props): ReactNode {
  const [issue] = useLiveQuery(() => issueInFull(id), [id]).data
  const { status } = useRow(issues, id)
  const open = useSearchParams()[0].get('issue') === String(id)
  if (!issue) return null
  const { project, owner, comments } = issue

  return (
    <div className="issue" data-status={issue.status} aria-current={open}>
      {onToggle && (
        <input
          type="checkbox"
          aria-label={`Select ${issue.title}`}
          aria-keyshortcuts="X"
          checked={selected}
          onChange={() => onToggle(issues.stableKey(issue))}
        />
      )}
      <span className="number">{isTempId(id) ? 'New' : `#${id}`}</span>
      <Picker
        label="Status"
        shortcut="S"
        iconOnly
        options={STATUS_OPTIONS}
        value={issue.status}
        onPick={(status) => editIssues([issue], { status })}
      />
      <div className="summary">
        <InlineText
          label="Rename"
          shortcut="E"
          value={issue.title}
          maxLength={MAX_TITLE_LENGTH}
          onSave={(title) => editIssues([issue], { title })}
        >
          <Link href={`?issue=${id}`} draggable={false}>
            {issue.title}
          </Link>
        </InlineText>
        {comments[0] && (
          <p className="meta">
            <MessageSquare aria-label="Comments" />
            <span className="count">{comments.length}</span>
            <span className="truncate">{comments[0].body}</span>
          </p>
        )}
      </div>
      <RowBadge status={status} />
      {showProject && project && (
        <span className="meta project-name" title={project.name}>
          <ProjectDot name={project.name} />
          <span className="truncate">{project.name}</span>
        </span>
      )}
      <span className="meta owner-name" title={owner ? `Owner: ${owner.name}` : 'No owner'}>
        <OwnerMark name={owner?.name} />
        <span className="truncate">{owner?.name}</span>
      </span>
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
        onClick={() => deleteIssues([issue])}
      >
        <Trash2 />
      </button>
    </div>
  )
})
