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

/** A menu in a popover: the browser places it, closes it, and gives the focus back. */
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
  const menu = useRef<HTMLDivElement>(null)
  const [open, setOpen] = useState(false)
  const current = options.find((option) => option.value === value)
  const name = current ? `${label}: ${current.label}` : label

  return (
    <>
      <button
        type="button"
        className={iconOnly ? 'icon' : 'button'}
        title={name}
        aria-label={name}
        aria-haspopup="menu"
        aria-expanded={open}
        aria-keyshortcuts={shortcut}
        popoverTarget={id}
      >
        {current?.icon ?? icon}
        {!iconOnly && <span className="truncate">{current?.label ?? label}</span>}
      </button>
      <div
        id={id}
        ref={menu}
        className="menu"
        role="menu"
        aria-label={label}
        popover="auto"
        // The items must exist by the time that the browser looks for one to focus.
        onBeforeToggle={({ newState }) => (newState === 'open' ? flushSync(() => setOpen(true)) : undefined)}
        onToggle={({ newState }) => setOpen(newState === 'open')}
        onKeyDown={moveInMenu}
      >
        {open &&
          options.map((option) => (
            <button
              key={option.value}
              type="button"
              role="menuitemradio"
              aria-checked={option === current}
              ref={(item) => void item?.toggleAttribute('autofocus', option === (current ?? options[0]))}
              onClick={() => {
                menu.current?.hidePopover()
                onPick(option.value)
              }}
            >
              {option.icon}
              <span className="truncate">{option.label}</span>
              {option === current && <Check />}
            </button>
          ))}
      </div>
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
