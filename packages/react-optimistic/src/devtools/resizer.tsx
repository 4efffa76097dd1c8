import type { ReactElement } from 'react'

const MIN_HEIGHT = 180
const STEP = 40

/** The panel's top edge, which the pointer and the arrow keys move. */
export function Resizer({
  height,
  onResize,
}: {
  height: number
  onResize(height: number): void
}): ReactElement {
  const resize = (to: number): void => onResize(Math.round(Math.max(MIN_HEIGHT, Math.min(innerHeight, to))))
  return (
    <div
      className="resizer"
      role="separator"
      aria-label="Height of the panel"
      aria-valuenow={height}
      aria-valuemin={MIN_HEIGHT}
      aria-valuemax={innerHeight}
      tabIndex={0}
      onPointerDown={(event) => event.currentTarget.setPointerCapture(event.pointerId)}
      onPointerMove={(event) => {
        if (event.currentTarget.hasPointerCapture(event.pointerId)) resize(innerHeight - event.clientY)
      }}
      onKeyDown={(event) => {
        if (event.key !== 'ArrowUp' && event.key !== 'ArrowDown') return
        event.preventDefault()
        resize(height + (event.key === 'ArrowUp' ? STEP : -STEP))
      }}
    />
  )
}
