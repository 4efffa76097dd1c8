import { useLayoutEffect, useRef, type DOMAttributes } from 'react'

/** Props for a list. When its focused row leaves, by an edit here or elsewhere, the next row takes the focus. */
export function useKeptFocus(): Pick<DOMAttributes<HTMLElement>, 'onFocus' | 'onBlur'> {
  // The focused row, then its neighbours.
  const rows = useRef<(Element | null)[]>([])

  useLayoutEffect(() => {
    const [focused] = rows.current
    if (!focused || focused.isConnected) return
    const heir = rows.current.find((row) => row?.isConnected)
    rows.current = []
    heir?.querySelector('a')?.focus({ preventScroll: true })
  })

  return {
    onFocus({ target }) {
      const row = target.closest('[data-row]')
      rows.current = row ? [row, row.nextElementSibling, row.previousElementSibling] : []
    },
    onBlur: () => (rows.current = []),
  }
}
