import {
  useId,
  useLayoutEffect,
  useRef,
  useState,
  type KeyboardEvent,
  type ReactElement,
  type ReactNode,
} from 'react'

const OVERSCAN = 4

interface Props<Item> {
  label: string
  items: readonly Item[]
  itemHeight: number
  /** The position of the selected item, or -1. */
  selected: number
  /** The list scrolls to the selection when this changes, and not when items before it come or go. */
  selectionId: unknown
  onSelect(item: Item): void
  /** Gets the items in view too, for a scale that they share. */
  children(item: Item, inView: readonly Item[]): ReactNode
  empty: string
}

/** A listbox that holds only the items in view. The focus stays on it, and the selection follows the keys. */
export function VirtualList<Item>(props: Props<Item>): ReactElement {
  const { label, items, itemHeight, selected, selectionId, onSelect, children, empty } = props
  const id = useId()
  const list = useRef<HTMLDivElement>(null)
  const [scrollTop, setScrollTop] = useState(0)
  const [height, setHeight] = useState(400)

  // After every render, which a resize of the panel causes, and the pulse soon after one of the window.
  // eslint-disable-next-line react-hooks/exhaustive-deps
  useLayoutEffect(() => {
    if (list.current!.clientHeight) setHeight(list.current!.clientHeight)
  })

  function reveal(index: number): void {
    const element = list.current!
    const top = index * itemHeight
    element.scrollTop = Math.min(top, Math.max(element.scrollTop, top + itemHeight - element.clientHeight))
    setScrollTop(element.scrollTop)
  }

  const hasSelection = selected >= 0
  useLayoutEffect(() => {
    if (hasSelection) reveal(selected)
    // eslint-disable-next-line react-hooks/exhaustive-deps -- `selectionId` stands for `selected`
  }, [selectionId, hasSelection])

  const page = Math.max(1, Math.floor(height / itemHeight))
  function onKeyDown(event: KeyboardEvent): void {
    const steps = { ArrowDown: 1, ArrowUp: -1, PageDown: page, PageUp: -page, End: Infinity, Home: -Infinity }
    const step = (steps as Record<string, number | undefined>)[event.key]
    if (!step || !items.length) return
    event.preventDefault()
    const index = Math.max(0, Math.min(items.length - 1, selected + step))
    onSelect(items[index]!)
    reveal(index)
  }

  const top = Math.min(Math.floor(scrollTop / itemHeight), Math.max(0, items.length - page))
  const first = Math.max(0, top - OVERSCAN)
  const inView = items.slice(first, top + page + OVERSCAN)
  return (
    <div
      ref={list}
      className="list"
      role="listbox"
      aria-label={label}
      aria-activedescendant={
        selected >= first && selected < first + inView.length ? `${id}${selected}` : undefined
      }
      tabIndex={0}
      onKeyDown={onKeyDown}
      onScroll={(event) => setScrollTop(event.currentTarget.scrollTop)}
    >
      <div role="presentation" style={{ height: items.length * itemHeight, paddingTop: first * itemHeight }}>
        {inView.map((item, at) => (
          <div
            key={first + at}
            id={`${id}${first + at}`}
            className="item"
            role="option"
            aria-selected={first + at === selected}
            aria-posinset={first + at + 1}
            aria-setsize={items.length}
            style={{ height: itemHeight }}
            onClick={() => onSelect(item)}
          >
            {children(item, inView)}
          </div>
        ))}
      </div>
      {!items.length && <p className="empty">{empty}</p>}
    </div>
  )
}
