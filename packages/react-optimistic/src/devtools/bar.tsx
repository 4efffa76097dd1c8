import type { ReactElement } from 'react'
import { isFinal, PHASES } from './phases.js'
import type { Track } from './timeline.js'

export type Span = readonly [from: number, to: number]

/** From the first write to the last end, or to now while one is open. */
export function spanOf(tracks: readonly Track[], now: number): Span {
  const ends = tracks.map(({ steps }) => (isFinal(steps.at(-1)!.phase) ? steps.at(-1)!.at : now))
  return [Math.min(...tracks.map(({ steps }) => steps[0]!.at)), Math.max(...ends)]
}

/** A transaction's phases along a span of time. The text beside it says the same. */
export function Bar({ track: { steps }, span: [from, to] }: { track: Track; span: Span }): ReactElement {
  const percent = (ms: number): string => `${(100 * ms) / Math.max(1, to - from)}%`
  return (
    <span className="lane" aria-hidden>
      {steps.map(({ at, phase }, index) => (
        <i
          key={index}
          className={`${PHASES[phase].tone}${isFinal(phase) ? ' end' : ''}`}
          style={{
            left: percent(at - from),
            width: isFinal(phase) ? undefined : percent((steps[index + 1]?.at ?? to) - at),
          }}
        />
      ))}
    </span>
  )
}
