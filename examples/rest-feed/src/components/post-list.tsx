import { infiniteQueryOf } from '@sanguine/query-adapter'
import { useCollection } from '@sanguine/react-optimistic'
import { useEffect, useRef, useSyncExternalStore, type ReactNode } from 'react'
import { posts, profiles } from '../collections.js'
import { PostCard } from './post-card.js'

const query = infiniteQueryOf(posts)

export function PostList(): ReactNode {
  const { data, status } = useCollection(posts)
  // Which posts are the user's own, and under what name, is the profile's to say.
  const [me] = useCollection(profiles).data
  return (
    <>
      <ol className="posts" aria-label="Posts" aria-busy={status === 'loading'}>
        {/* The stable key outlasts the temp id, so a new post keeps its element when the server answers. */}
        {data.map((post) => (
          <PostCard
            key={posts.stableKey(post)}
            post={post}
            ownName={post.author.id === me?.id ? me.name : undefined}
          />
        ))}
      </ol>
      {status === 'loading' ? (
        [0, 1, 2].map((key) => <div key={key} className="card skeleton" />)
      ) : (
        <ListEnd hasFailed={status === 'error'} />
      )}
    </>
  )
}

function ListEnd({ hasFailed }: { hasFailed: boolean }): ReactNode {
  const hasNextPage = useSyncExternalStore(query.subscribe, () => query.hasNextPage)
  const isFetching = useSyncExternalStore(query.subscribe, () => query.isFetching || query.isFetchingNextPage)
  const end = useRef<HTMLDivElement>(null)

  // Observing anew after each page goes on loading for as long as the end is in view.
  useEffect(() => {
    if (!hasNextPage || isFetching || hasFailed) return
    const load = (entries: IntersectionObserverEntry[]) =>
      entries.at(-1)!.isIntersecting && query.fetchNextPage()
    const observer = new IntersectionObserver(load, { rootMargin: '200px' })
    observer.observe(end.current!)
    return () => observer.disconnect()
  }, [hasNextPage, isFetching, hasFailed])

  return (
    <div className="list-end" ref={end}>
      {hasFailed && <p className="failed">The posts could not be loaded.</p>}
      {hasNextPage || hasFailed ? (
        <button
          className="button"
          disabled={isFetching}
          onClick={() => void (hasNextPage ? query.fetchNextPage() : query.refetch())}
        >
          {isFetching ? 'Loading…' : hasFailed ? 'Try again' : 'Load more'}
        </button>
      ) : (
        <p className="muted">You have read everything.</p>
      )}
    </div>
  )
}
