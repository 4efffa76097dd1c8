// Every write that the app makes. None has a snapshot or a rollback, and no caller awaits one.
// The `label` in their metadata is for the toasts, and is stored with the transaction.
import { createAction, tempNumber } from '@sanguine/react-optimistic'
import type { Post, Profile } from '../shared/model.js'
import { request } from './api.js'
import { posts, profiles } from './collections.js'

const UNDO_MS = 5000

export function publish({ id, name }: Profile, text: string): void {
  const createdAt = new Date().toISOString()
  posts.insert(
    { id: tempNumber(), author: { id, name }, text, createdAt, likes: 0, liked: false },
    { position: 'start', metadata: { label: 'Your post' } },
  )
}

/** Undo is `cancel()` on a transaction that has not been sent yet. */
export function remove(post: Post): void {
  posts.delete(post, { delayMs: UNDO_MS, metadata: { label: 'Deleting the post' } })
}

export function rename(profile: Profile, name: string): void {
  profiles.update(profile, { metadata: { label: 'Your new name' } }, (draft) => (draft.name = name))
}

// One transaction over two collections: the post and the profile change together, and roll back together.
const setLiked = createAction({
  name: 'setLiked',
  apply({ id, liked }: { id: number; liked: boolean }) {
    const step = liked ? 1 : -1
    posts.update(id, (post) => {
      post.liked = liked
      post.likes += step
    })
    profiles.update(profiles.data, (all) => all.forEach((profile) => (profile.likedCount += step)))
  },
  async persist({ args: { id, liked }, transaction, ...context }) {
    const { post, profile } = await request<{ post: Post; profile: Profile }>(
      'PUT',
      `/posts/${id}/like`,
      context,
      { liked },
    )
    return {
      confirmed: transaction.mutations.map(({ collectionId }) =>
        collectionId === posts.id ? post : profile,
      ),
    }
  },
})

export function toggleLike({ id, liked }: Post): void {
  setLiked({ id, liked: !liked }, { metadata: { label: liked ? 'Taking back your like' : 'Your like' } })
}
