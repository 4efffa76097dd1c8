import { useRow } from '@sanguine/react-optimistic'
import { Heart, Trash2 } from 'lucide-react'
import { memo, type ReactNode } from 'react'
import type { Post } from '../../shared/model.js'
import { posts } from '../collections.js'
import { remove, toggleLike } from '../writes.js'
import { Avatar } from './avatar.js'

interface Props {
  post: Post
  /** Set for the user's own post. The post's copy of the name is only as new as the page that it came in. */
  ownName: string | undefined
}

export const PostCard = memo(function PostCard({ post, ownName }: Props): ReactNode {
  const { status } = useRow(posts, post.id)
  const name = ownName ?? post.author.name
  return (
    <li className="card post">
      <Avatar id={post.author.id} name={name} />
      <header>
        <h2>{name}</h2>
        <time dateTime={post.createdAt} title={new Date(post.createdAt).toLocaleString()}>
          {ageOf(post.createdAt)}
        </time>
        {status !== 'synced' && (
          <span className={`badge ${status}`}>{status === 'pending' ? 'Saving' : 'Not saved'}</span>
        )}
      </header>
      <p>{post.text}</p>
      <footer>
        <button className="button quiet like" aria-pressed={post.liked} onClick={() => toggleLike(post)}>
          <Heart aria-label="Like" role="img" /> {post.likes}
        </button>
        {ownName !== undefined && (
          <button className="button quiet" onClick={() => remove(post)}>
            <Trash2 /> Delete
          </button>
        )}
      </footer>
    </li>
  )
})

function ageOf(time: string): string {
  const minutes = Math.floor((Date.now() - Date.parse(time)) / 60_000)
  if (minutes < 1) return 'now'
  if (minutes < 60) return `${minutes} min`
  return minutes < 24 * 60 ? `${Math.floor(minutes / 60)} h` : `${Math.floor(minutes / (24 * 60))} d`
}
