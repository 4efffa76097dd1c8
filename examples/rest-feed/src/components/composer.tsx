import { useState, type ReactNode } from 'react'
import { MAX_POST_LENGTH, type Profile } from '../../shared/model.js'
import { publish } from '../writes.js'
import { Avatar } from './avatar.js'

export function Composer({ profile }: { profile: Profile | undefined }): ReactNode {
  const [text, setText] = useState('')
  const left = MAX_POST_LENGTH - text.trim().length
  const canPost = !!profile && left >= 0 && left < MAX_POST_LENGTH

  function post(): void {
    if (!canPost) return
    publish(profile, text.trim())
    setText('')
  }

  return (
    <form className="card composer" onSubmit={(event) => (event.preventDefault(), post())}>
      {profile ? <Avatar {...profile} /> : <span className="avatar skeleton" />}
      <textarea
        aria-label="New post"
        placeholder="What did you ship?"
        value={text}
        onChange={(event) => setText(event.target.value)}
        onKeyDown={(event) => event.key === 'Enter' && (event.ctrlKey || event.metaKey) && post()}
      />
      <footer>
        {text && (
          <span className={left < 0 ? 'failed' : 'muted'}>
            {left < 0 ? `${-left} too many` : `${left} left`}
          </span>
        )}
        <button className="button primary" disabled={!canPost} aria-keyshortcuts="Control+Enter Meta+Enter">
          Post
        </button>
      </footer>
    </form>
  )
}
