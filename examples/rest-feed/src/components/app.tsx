import { useCollection, useSyncStatus } from '@sanguine/react-optimistic'
import type { ReactNode } from 'react'
import { profiles } from '../collections.js'
import { Composer } from './composer.js'
import { NetworkPanel } from './network-panel.js'
import { PostList } from './post-list.js'
import { ProfileCard } from './profile-card.js'
import { Toasts } from './toasts.js'

export function App(): ReactNode {
  const [profile] = useCollection(profiles).data
  return (
    <>
      <header className="masthead">
        <div>
          <img src="/icon.svg" alt="" width={26} height={26} />
          <h1>Feed</h1>
          <SyncStatus />
        </div>
      </header>
      <div className="columns">
        <aside>
          <ProfileCard />
          <NetworkPanel />
        </aside>
        <main>
          <Composer profile={profile} />
          <PostList />
        </main>
      </div>
      <Toasts />
    </>
  )
}

function SyncStatus(): ReactNode {
  const { online, pending, failed } = useSyncStatus()
  const [tone, text] = pending
    ? ['pending', online ? `Saving ${pending}…` : `Offline, ${pending} to send`]
    : failed
      ? ['failed', `${failed} not saved`]
      : ['synced', 'All saved']
  return (
    <p className={`sync ${tone}`} role="status" aria-label="Sync">
      {text}
    </p>
  )
}
