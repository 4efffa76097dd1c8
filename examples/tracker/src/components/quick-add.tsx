import { Plus } from 'lucide-react'
import { useState, type ReactNode } from 'react'

interface Props {
  label: string
  maxLength: number
  shortcut?: string
  onAdd: (text: string) => void
  children?: ReactNode
}

/** A one-line form. It clears at once, ready for the next entry. */
export function QuickAdd({ label, maxLength, shortcut, onAdd, children }: Props): ReactNode {
  const [text, setText] = useState('')
  return (
    <form
      className="quick-add"
      onSubmit={(event) => {
        event.preventDefault()
        if (text.trim()) onAdd(text.trim())
        setText('')
      }}
    >
      <Plus />
      <input
        type="text"
        aria-label={label}
        aria-keyshortcuts={shortcut}
        placeholder={label}
        enterKeyHint="done"
        maxLength={maxLength}
        value={text}
        onChange={(event) => setText(event.target.value)}
      />
      {children}
      {text.trim() && <button className="button primary">Add</button>}
    </form>
  )
}
