import { useEffect, useState, type RefObject } from 'react'
import { flushSync } from 'react-dom'

/** The first and the last row that a scroller has room for. Rows of one height need no measuring. */
export function useVisibleRows(
  scroller: RefObject<HTMLElement | null>,
  rowHeight: number,
): [first: number, last: number] {
  const [first, setFirst] = useState(0)
  // Without a guess, the rows would wait for the commit, after which React cannot pause for a keystroke.
  const [last, setLast] = useState(() => Math.floor((innerHeight * 0.7) / rowHeight))

  useEffect(() => {
    const element = scroller.current!
    function update(): void {
      const { scrollTop, clientHeight } = element
      // Before this frame is painted, or it would have a gap.
      flushSync(() => {
        setFirst(Math.floor(scrollTop / rowHeight))
        setLast(Math.floor((scrollTop + clientHeight) / rowHeight))
      })
    }
    const observer = new ResizeObserver(update)
    observer.observe(element)
    // A scroll is reported once a frame, and keys that move from row to row can come faster.
    const events = ['scroll', 'keydown']
    for (const type of events) element.addEventListener(type, update)
    return () => {
      observer.disconnect()
      for (const type of events) element.removeEventListener(type, update)
    }
  }, [scroller, rowHeight])

  return [first, last]
}
