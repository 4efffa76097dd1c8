import { useSyncStatus } from '@sanguine/react-optimistic'
import type { ReactNode } from 'react'
import { useConnection } from '../sync/network.js'

export function SyncStatus(): ReactNode {
  const { paused, durable, pending, failed } = useSyncStatus()
  const connection = useConnection()
  const offline = paused || connection === 'lost'

  function summary(): [tone: string, text: string] {
    if (!durable && pending > 0) return ['failed', 'Keep this tab open']
    if (offline) return ['pending', 'Offline']
    if (failed > 0) return ['failed', `${failed} not saved`]
    if (pending > 0) return ['pending', `Saving ${pending}`]
    return connection === 'open' ? ['synced', 'Synced'] : ['pending', 'Connecting']
  }

  const [tone, text] = summary()
  return (
    <span className={`badge sync-status ${tone}`} role="status" aria-label="Sync">
      {text}
      {offline && pending > 0 && <span className="wide-only"> · {pending} waiting</span>}
    </span>
  )
}
