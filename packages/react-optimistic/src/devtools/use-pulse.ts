import { useEffect, useReducer } from 'react'

const PULSE_MS = 250

/**
 * Renders again four times a second, and returns a function that does so now. The panel looks instead of
 * listening, as a listener would start a collection's sync and keep it alive.
 */
export function usePulse(): () => void {
  const [, beat] = useReducer((beats: number) => beats + 1, 0)
  useEffect(() => {
    const timer = setInterval(() => document.hidden || beat(), PULSE_MS)
    return () => clearInterval(timer)
  }, [])
  return beat
}
