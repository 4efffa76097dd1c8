import { isTempId, useCollection, useRow } from '@sanguine/react-optimistic'
import { X } from 'lucide-react'
import { useEffect, useRef, type ReactNode } from 'react'
import { Redirect, useLocation } from 'wouter'
import { MAX_TEXT_LENGTH, MAX_TITLE_LENGTH } from '../../shared/model.js'
import { issues } from '../collections.js'
import { describeIssue, editIssues } from '../writes.js'
import { Comments } from './comments.js'
import { InlineText } from './inline-text.js'
import { IssueFields } from './issue-fields.js'
import { Notice } from './notice.js'
import { RowBadge } from './row-badge.js'

export function IssueDetail({ id }: { id: number }): ReactNode {
  const { row: issue, status } = useRow(issues, id)
  const collection = useCollection(issues)
  const [path, navigate] = useLocation()
  const close = () => navigate(path)
  const key = issue && String(issues.stableKey(issue))

  // Takes the focus for each issue, and gives it back on closing.
  const pane = useRef<HTMLElement>(null)
  useEffect(() => {
    const opener = document.activeElement
    pane.current?.focus()
    return () => {
      if (document.activeElement === document.body && opener instanceof HTMLElement) opener.focus()
    }
  }, [key])

  return (
    <section className="detail" aria-label="Issue" tabIndex={-1} ref={pane}>
      <header>
        {issue && <span className="number">{isTempId(issue.id) ? 'New issue' : `Issue #${issue.id}`}</span>}
        <RowBadge status={status} />
        <button className="icon" aria-label="Close" title="Close" aria-keyshortcuts="Escape" onClick={close}>
          <X />
        </button>
      </header>
      {issue ? (
        <article key={key}>
          <InlineText
            label="Rename"
            shortcut="E"
            value={issue.title}
            maxLength={MAX_TITLE_LENGTH}
            onSave={(title) => editIssues([issue], { title })}
          >
            <h2>{issue.title}</h2>
          </InlineText>
          <IssueFields targets={[issue]} onDelete={close} />
          {/* No local state: the collection is fast enough to hold what is being typed. */}
          <textarea
            className="description"
            aria-label="Description"
            placeholder="Add a description"
            maxLength={MAX_TEXT_LENGTH}
            value={issue.description}
            onChange={(event) => describeIssue(issue, event.target.value)}
          />
          <Comments issue={issue} />
          {issue.id !== id && <Redirect replace to={`?issue=${issue.id}`} />}
        </article>
      ) : (
        <Notice status={collection.status} title="No such issue" text="It may have been deleted." />
      )}
    </section>
  )
}
