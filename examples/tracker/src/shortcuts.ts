const ROW = '[data-row]'
const STEPS: Record<string, number> = { j: 1, k: -1, ArrowDown: 1, ArrowUp: -1 }
const SIDESTEPS: Record<string, number> = { l: 1, h: -1, ArrowRight: 1, ArrowLeft: -1 }

/**
 * A key presses the control that names it in `aria-keyshortcuts`: in the toolbar for selected issues, else in the
 * focused row, else the last one on the page. So a shortcut does exactly what its button does.
 */
export function handleShortcut(event: KeyboardEvent): void {
  const { key, target } = event
  if (event.defaultPrevented || event.ctrlKey || event.metaKey || event.altKey) return
  if (!(target instanceof HTMLElement) || target.closest('[role=menu]')) return
  if (target.role === 'searchbox' && !event.isComposing && (key === 'Enter' || key === 'ArrowDown')) {
    event.preventDefault()
    return moveFocus(null, 1)
  }
  if (target.matches('textarea, input[type=text]')) return key === 'Escape' ? target.blur() : undefined

  const row = target.closest(ROW)
  const step = STEPS[key]
  // Outside the list, arrows keep their usual meaning.
  if (step && (row || !key.startsWith('Arrow'))) {
    event.preventDefault()
    return moveFocus(row, step)
  }
  const sidestep = SIDESTEPS[key]
  if (sidestep && row?.closest('[data-column]')) {
    event.preventDefault()
    return moveToColumn(row, sidestep)
  }

  const selector = `[aria-keyshortcuts~="${CSS.escape(key)}" i]`
  const bulk = document.querySelector<HTMLElement>(`[data-bulk] ${selector}`)
  const control =
    (bulk?.checkVisibility({ visibilityProperty: true }) ? bulk : null) ??
    row?.querySelector<HTMLElement>(selector) ??
    [...document.querySelectorAll<HTMLElement>(`${selector}:not(${ROW} *)`)].at(-1)
  if (!control || event.repeat) return
  event.preventDefault()
  control.focus()
  control.click()
}

function moveFocus(from: Element | null, step: number): void {
  const start = from ?? document.querySelector(`${ROW}:has([aria-current=true])`)
  if (start) return focusRow(step > 0 ? start.nextElementSibling : start.previousElementSibling)
  const top = document.querySelector(ROW)?.closest('.scroller')?.getBoundingClientRect().top ?? 0
  focusRow([...document.querySelectorAll(ROW)].find((row) => row.getBoundingClientRect().top >= top - 1))
}

/** Goes to the card at the same height in the next column that has any. */
function moveToColumn(from: Element, step: number): void {
  const columns = [...document.querySelectorAll(`[data-column]:has(${ROW})`)]
  const next = columns[columns.findIndex((column) => column.contains(from)) + step]
  const rows = [...(next?.querySelectorAll(ROW) ?? [])]
  const { top } = from.getBoundingClientRect()
  focusRow(rows.find((row) => row.getBoundingClientRect().bottom > top + 1) ?? rows.at(-1))
}

function focusRow(row?: Element | null): void {
  row?.querySelector('a')?.focus({ preventScroll: true })
  row?.scrollIntoView({ block: 'nearest', inline: 'nearest' })
}
