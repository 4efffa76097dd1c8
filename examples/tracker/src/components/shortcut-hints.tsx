import type { ReactNode } from 'react'
import { usePreferences } from '../preferences.js'

const HINTS = {
  C: 'new',
  '/': 'search',
  V: 'view',
  'J K': 'move',
  Enter: 'open',
  E: 'rename',
  S: 'status',
  P: 'priority',
  Del: 'delete',
}
const VIEW_HINTS = { list: { X: 'select' }, board: { 'H L': 'column' } }

export function ShortcutHints(): ReactNode {
  const { view } = usePreferences()
  return (
    <footer className="hints">
      {Object.entries({ ...HINTS, ...VIEW_HINTS[view] }).map(([keys, meaning]) => (
        <span key={keys}>
          <kbd>{keys}</kbd> {meaning}
        </span>
      ))}
    </footer>
  )
}
