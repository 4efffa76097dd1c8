import { queryOf } from '@sanguine/query-adapter'
import { useCollection } from '@sanguine/react-optimistic'
import { Heart, Pencil } from 'lucide-react'
import { useState, type ReactNode } from 'react'
import { MAX_NAME_LENGTH, type Profile } from '../../shared/model.js'
import { profiles } from '../collections.js'
import { rename } from '../writes.js'
import { Avatar } from './avatar.js'

export function ProfileCard(): ReactNode {
  const { data, status } = useCollection(profiles)
  const [profile] = data
  if (!profile && status !== 'error') return <div className="card skeleton" />
  return (
    <section className="card profile" aria-label="Profile">
      {profile ? (
        <>
          <Avatar {...profile} />
          <Name profile={profile} />
          <p className="liked">
            <Heart /> {profile.likedCount} liked
          </p>
        </>
      ) : (
        <>
          <p className="failed">Your profile could not be loaded.</p>
          <button className="button" onClick={() => void queryOf(profiles).refetch()}>
            Try again
          </button>
        </>
      )}
    </section>
  )
}

function Name({ profile }: { profile: Profile }): ReactNode {
  const [mode, setMode] = useState<'shown' | 'editing' | 'edited'>('shown')

  if (mode !== 'editing') {
    return (
      <div className="name">
        <h2>{profile.name}</h2>
        <button
          className="button quiet"
          aria-label="Change name"
          autoFocus={mode === 'edited'}
          onClick={() => setMode('editing')}
        >
          <Pencil />
        </button>
      </div>
    )
  }
  return (
    <form
      className="name"
      onKeyDown={(event) => event.key === 'Escape' && setMode('edited')}
      onSubmit={(event) => {
        event.preventDefault()
        const name = String(new FormData(event.currentTarget).get('name')).trim()
        if (name) rename(profile, name)
        setMode('edited')
      }}
    >
      <input
        name="name"
        aria-label="Name"
        defaultValue={profile.name}
        maxLength={MAX_NAME_LENGTH}
        autoComplete="off"
        autoFocus
        onFocus={(event) => event.target.select()}
      />
      <button className="button primary">Save</button>
    </form>
  )
}
