import type { ReactNode } from 'react'

export function Avatar({ id, name }: { id: string; name: string }): ReactNode {
  const hue = [...id].reduce((sum, letter) => (sum * 28 + letter.charCodeAt(0)) % 360, 0)
  const initials = name.split(/\s+/, 2).map(([letter]) => letter)
  return (
    <span className="avatar" style={{ background: `oklch(0.52 0.11 ${hue})` }} aria-hidden>
      {initials}
    </span>
  )
}
