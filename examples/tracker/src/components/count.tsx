import { memo, type ReactNode } from 'react'

const full = new Intl.NumberFormat()
const short = new Intl.NumberFormat(undefined, { notation: 'compact' })

/** 40,210, or 40K where there is little room. */
export const Count = memo(function Count({ value }: { value: number }): ReactNode {
  return (
    <span className="count" data-short={short.format(value)}>
      <span>{full.format(value)}</span>
    </span>
  )
})
