const ROW = '[data-row]'
const STEPS: Record<string, number> = { j: 1, k: -1, ArrowDown: 1, ArrowUp: -1 }

/**
 * A key presses the control that names it in `aria-keyshortcuts`: in the toolbar for selected issues, else in the
 * focused row, else the last one on the page. So a shortcut does exactly what its button does.
 */
export function handleShortcut(event: KeyboardEvent): void {
  const { key, target } = event
  if (event.defaultPrevented || event.ctrlKey || event.metaKey || event.altKey) return
  if (!(target instanceof HTMLElement) || target.closest('[role=menu]')) return
  if (target.matches('textarea, input[type=text]')) return key === 'Escape' ? target.blur() : undefined

  const row = target.closest(ROW)
  const step = STEPS[key]
  // Outside the list, arrows keep their usual meaning.
  if (step && (row || !key.startsWith('Arrow'))) {
    event.preventDefault()
    return moveFocus(row, step)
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
  const rows = [...document.querySelectorAll(ROW)]
  const start = from ?? document.querySelector(`${ROW}[aria-current=true]`)
  rows[start ? rows.indexOf(start) + step : 0]?.querySelector('a')?.focus()
}

/** Call before the row that holds `control` goes away, so that the keyboard keeps its place in the list. */
export function focusNeighbour(control: Element): void {
  const row = control.closest(ROW)
  const neighbour = row?.nextElementSibling ?? row?.previousElementSibling
  neighbour?.querySelector('a')?.focus()
}
