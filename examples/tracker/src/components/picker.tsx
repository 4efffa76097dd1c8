import { Check } from 'lucide-react'
import { useId, useRef, useState, type KeyboardEvent, type ReactNode } from 'react'
import { flushSync } from 'react-dom'

export interface Option<V> {
  value: V
  label: string
  icon: ReactNode
}

interface Props<V> {
  label: string
  options: Option<V>[]
  /** Without one, the button shows `icon` and `label`. */
  value?: V
  icon?: ReactNode
  iconOnly?: boolean
  shortcut?: string
  onPick: (value: V) => void
}

/** A menu in a popover: the browser places it, and closes it on Escape or a click elsewhere. */
export function Picker<V extends string | number | null>({
  label,
  options,
  value,
  icon,
  iconOnly,
  shortcut,
  onPick,
}: Props<V>): ReactNode {
  const id = useId()
  const button = useRef<HTMLButtonElement>(null)
  const [open, setOpen] = useState(false)
  const current = options.find((option) => option.value === value)
  const name = current ? `${label}: ${current.label}` : label

  function pick(value: V): void {
    // Each time that the focus moves, the browser lays out what has changed. In this order it does so once.
    flushSync(() => setOpen(false))
    flushSync(() => onPick(value))
    button.current?.focus()
  }

  return (
    <>
      <button
        ref={button}
        type="button"
        className={iconOnly ? 'icon' : 'button'}
        title={name}
        aria-label={name}
        aria-haspopup="menu"
        aria-expanded={open}
        aria-keyshortcuts={shortcut}
        popoverTarget={id}
        // The menu must exist by the time that the browser looks for it.
        onClick={() => flushSync(() => setOpen(true))}
      >
        {current?.icon ?? icon}
        {!iconOnly && <span className="truncate">{current?.label ?? label}</span>}
      </button>
      {open && (
        <div
          id={id}
          className="menu"
          role="menu"
          aria-label={label}
          popover="auto"
          onToggle={({ newState }) => setOpen(newState === 'open')}
          onKeyDown={moveInMenu}
        >
          {options.map((option) => (
            <button
              key={option.value}
              type="button"
              role="menuitemradio"
              aria-checked={option === current}
              ref={(item) => void item?.toggleAttribute('autofocus', option === (current ?? options[0]))}
              onClick={() => pick(option.value)}
            >
              {option.icon}
              <span className="truncate">{option.label}</span>
              {option === current && <Check />}
            </button>
          ))}
        </div>
      )}
    </>
  )
}

/** Arrows, Home and End move, and a letter finds the next item that starts with it. */
function moveInMenu(event: KeyboardEvent<HTMLElement>): void {
  const { key, currentTarget: menu } = event
  if (key === 'Tab') return menu.hidePopover()
  const items = [...menu.querySelectorAll('button')]
  const at = items.findIndex((item) => item === event.target)
  const ahead = [...items.slice(at + 1), ...items.slice(0, at)]
  const next =
    { ArrowDown: ahead[0], ArrowUp: ahead.at(-1), Home: items[0], End: items.at(-1) }[key] ??
    ahead.find((item) => item.textContent[0]?.toLowerCase() === key)
  if (!next) return
  event.preventDefault()
  next.focus()
}
