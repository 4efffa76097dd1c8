import { useState, type ReactElement } from 'react'
import { ABSENT } from './fields.js'
import { preview } from './format.js'

const SHORT = 80
const LONG = 10_000

/** A value as text. A long one opens on request. */
export function Value({ value }: { value: unknown }): ReactElement {
  const [isOpen, setOpen] = useState(false)
  if (value === ABSENT) return <span className="muted absent">none</span>
  const short = preview(value, SHORT)
  const isLong = short.length > SHORT
  return (
    <span className="mono value">
      {isLong && isOpen ? preview(value, LONG) : short}{' '}
      {isLong && (
        <button className="link" aria-expanded={isOpen} onClick={() => setOpen(!isOpen)}>
          {isOpen ? 'less' : 'more'}
        </button>
      )}
    </span>
  )
}
