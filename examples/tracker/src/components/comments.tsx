import { useLiveQuery, useRow } from '@sanguine/react-optimistic'
import { Trash2 } from 'lucide-react'
import { useState, type ReactNode } from 'react'
import { MAX_TEXT_LENGTH } from '../../shared/model.js'
import { comments, type Comment, type Issue } from '../collections.js'
import { threadOf } from '../queries.js'
import { addComment, deleteComment } from '../writes.js'
import { RowBadge } from './row-badge.js'

const timeFormat = new Intl.DateTimeFormat(undefined, { dateStyle: 'medium', timeStyle: 'short' })

export function Comments({ issue }: { issue: Issue }): ReactNode {
  const { data: thread, stableKey } = useLiveQuery(() => threadOf(issue.id), [issue.id])
  const [text, setText] = useState('')
  const body = text.trim()

  function send({ close }: { close: boolean }): void {
    if (!body) return
    addComment(issue, body, { close })
    setText('')
  }

  return (
    <section className="comments" aria-labelledby="comments-title">
      <h3 id="comments-title">Comments</h3>
      <ol>
        {thread.map((comment) => (
          <CommentItem key={String(stableKey(comment))} comment={comment} />
        ))}
      </ol>
      <div className="composer">
        <textarea
          aria-label="New comment"
          placeholder="Write a comment"
          maxLength={MAX_TEXT_LENGTH}
          value={text}
          onChange={(event) => setText(event.target.value)}
          onKeyDown={(event) =>
            event.key === 'Enter' && (event.ctrlKey || event.metaKey) && send({ close: false })
          }
        />
        {issue.status !== 'done' && (
          <button className="button quiet" disabled={!body} onClick={() => send({ close: true })}>
            Comment and mark done
          </button>
        )}
        <button className="button primary" disabled={!body} onClick={() => send({ close: false })}>
          Comment
        </button>
      </div>
    </section>
  )
}

function CommentItem({ comment }: { comment: Comment }): ReactNode {
  const { status } = useRow(comments, comment.id)
  return (
    <li>
      <div>
        <time dateTime={comment.createdAt.toISOString()}>{timeFormat.format(comment.createdAt)}</time>
        <RowBadge status={status} />
        <button
          className="icon"
          aria-label="Delete comment"
          title="Delete comment"
          onClick={() => deleteComment(comment)}
        >
          <Trash2 />
        </button>
      </div>
      <p>{comment.body}</p>
    </li>
  )
}
