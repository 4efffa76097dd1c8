import * as Menu from '@radix-ui/react-dropdown-menu'
import { Check } from 'lucide-react'
import { useState, type ReactNode } from 'react'

export interface Option<V> {
  value: V
  label: string
  icon: ReactNode
}

interface Props<V> {
  label: string
  options: Option<V>[]
  /** Without one, the button shows `label`. */
  value?: V
  iconOnly?: boolean
  shortcut?: string
  onPick: (value: V) => void
}

export function Picker<V extends string | number>({
  label,
  options,
  value,
  iconOnly,
  shortcut,
  onPick,
}: Props<V>): ReactNode {
  const [open, setOpen] = useState(false)
  const current = options.find((option) => option.value === value)
  const name = current ? `${label}: ${current.label}` : label

  return (
    <Menu.Root open={open} onOpenChange={setOpen} modal={false}>
      <Menu.Trigger
        className={iconOnly ? 'icon' : 'button'}
        aria-label={name}
        title={name}
        aria-keyshortcuts={shortcut}
        // Radix listens to the pointer. A shortcut's click has none.
        onClick={(event) => event.detail === 0 && setOpen(true)}
      >
        {current?.icon}
        {!iconOnly && <span className="truncate">{current?.label ?? label}</span>}
      </Menu.Trigger>
      <Menu.Portal>
        <Menu.Content className="menu" align="start" sideOffset={4} collisionPadding={8} loop>
          <Menu.RadioGroup value={String(value)}>
            {options.map((option) => (
              <Menu.RadioItem
                key={option.value}
                value={String(option.value)}
                onSelect={() => onPick(option.value)}
              >
                {option.icon}
                <span className="truncate">{option.label}</span>
                <Menu.ItemIndicator asChild>
                  <Check />
                </Menu.ItemIndicator>
              </Menu.RadioItem>
            ))}
          </Menu.RadioGroup>
        </Menu.Content>
      </Menu.Portal>
    </Menu.Root>
  )
}
