import type { ReactElement } from 'react'

export function Logo(): ReactElement {
  return (
    <svg className="logo" viewBox="0 0 16 16" aria-hidden>
      <path d="M8 1C8 1 3 6.6 3 10a5 5 0 0 0 10 0C13 6.6 8 1 8 1Z" />
    </svg>
  )
}
