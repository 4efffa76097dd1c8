import { CircleAlert, Clock3 } from 'lucide-react'
import type { ReactNode } from 'react'

/** Shows the `status` that `useRow` gives. */
export function RowBadge({ status }: { status?: 'synced' | 'pending' | 'failed' }): ReactNode {
  if (status !== 'pending' && status !== 'failed') return null
  return (
    <span className={`badge ${status}`}>
      {status === 'pending' ? <Clock3 /> : <CircleAlert />}
      {status === 'pending' ? 'Pending' : 'Not saved'}
    </span>
  )
}
