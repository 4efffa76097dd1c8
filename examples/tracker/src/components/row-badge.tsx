import { CircleAlert, Clock3 } from 'lucide-react'
import { useEffect, useState, type ReactNode } from 'react'

/** Most writes are over sooner, and their mark would only flicker. */
const SLOW_WRITE_MS = 200

/** Shows the `status` that `useRow` gives. */
export function RowBadge({ status }: { status?: 'synced' | 'pending' | 'failed' }): ReactNode {
  if (status === 'pending') return <PendingBadge />
  if (status !== 'failed') return null
  return (
    <span className="badge failed">
      <CircleAlert />
      Not saved
    </span>
  )
}

function PendingBadge(): ReactNode {
  const [isSlow, setSlow] = useState(false)
  useEffect(() => {
    const timer = setTimeout(() => setSlow(true), SLOW_WRITE_MS)
    return () => clearTimeout(timer)
  }, [])
  if (!isSlow) return null
  return (
    <span className="badge pending">
      <Clock3 />
      Pending
    </span>
  )
}
