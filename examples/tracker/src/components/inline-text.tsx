import { Pencil } from 'lucide-react'
import { useRef, useState, type ReactNode } from 'react'
import { flushSync } from 'react-dom'

interface Props {
  label: string
  value: string
  maxLength: number
  shortcut?: string
  onSave: (value: string) => void
  children: ReactNode
}

/** Shows `children` and a pencil that turns them into an input. Enter or a click elsewhere saves; Escape does not. */
export function InlineText({ label, value, maxLength, shortcut, onSave, children }: Props): ReactNode {
  // The value when the edit began. Leaving it untouched must not undo a rename made elsewhere since.
  const [initial, setInitial] = useState<string>()
  const wrapper = useRef<HTMLDivElement>(null)

  return (
    <div className="inline-text" ref={wrapper}>
      {initial === undefined ? (
        <>
          {children}
          <button
            className="icon"
            aria-label={label}
            title={label}
            aria-keyshortcuts={shortcut}
            onClick={() => setInitial(value)}
          >
            <Pencil />
          </button>
        </>
      ) : (
        <input
          type="text"
          autoFocus
          aria-label={label}
          defaultValue={initial}
          maxLength={maxLength}
          onFocus={(event) => event.target.select()}
          onBlur={(event) => {
            const text = event.target.value.trim()
            if (text && text !== initial) onSave(text)
            setInitial(undefined)
          }}
          onKeyDown={(event) => {
            if (event.nativeEvent.isComposing || (event.key !== 'Enter' && event.key !== 'Escape')) return
            event.preventDefault()
            const input = event.currentTarget
            if (event.key === 'Escape') input.value = initial
            flushSync(() => input.blur())
            wrapper.current?.querySelector<HTMLElement>('a, button')?.focus()
          }}
        />
      )}
    </div>
  )
}
