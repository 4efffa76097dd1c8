import type { ReactNode } from 'react'

const HINTS = {
  C: 'new',
  '/': 'search',
  V: 'view',
  'J K': 'move',
  Enter: 'open',
  E: 'rename',
  S: 'status',
  P: 'priority',
  X: 'select',
  Del: 'delete',
}

export function ShortcutHints(): ReactNode {
  return (
    <footer className="hints">
      {Object.entries(HINTS).map(([keys, meaning]) => (
        <span key={keys}>
          <kbd>{keys}</kbd> {meaning}
        </span>
      ))}
    </footer>
  )
}
