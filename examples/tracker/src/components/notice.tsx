import type { Source } from '@sanguine/react-optimistic'
import { CloudOff, Inbox, LoaderCircle } from 'lucide-react'
import type { ReactNode } from 'react'

interface Props {
  /** Of the collection that came up empty. Only once it is ready does that mean anything. */
  status: Source<unknown>['status']
  title: string
  text: string
}

export function Notice({ status, title, text }: Props): ReactNode {
  if (status === 'idle' || status === 'loading') {
    return (
      <div className="notice" role="status" aria-label="Loading">
        <LoaderCircle className="spin" />
      </div>
    )
  }
  const failed = status === 'error'
  return (
    <div className="notice">
      {failed ? <CloudOff /> : <Inbox />}
      <h2>{failed ? 'The server is out of reach' : title}</h2>
      <p>{failed ? 'Nothing is stored in this browser yet. Trying again…' : text}</p>
    </div>
  )
}
