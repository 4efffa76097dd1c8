/** Numbers from here up are summed apart, scaled down by as much, so that no partial sum overflows. */
const HUGE = 2 ** 900

/**
 * A sum of floats with no rounding until it is read, so taking a number out leaves no trace of it.
 * It is kept as an expansion: floats that do not overlap, smallest first.
 */
export class ExactSum {
  #parts: number[] = []
  #hugeParts: number[] = []
  /** How many are Infinity, and how many -Infinity. NaN counts as both. */
  #above = 0
  #below = 0

  /** With a `sign` of -1, takes out a number that was added. */
  add(value: number, sign: 1 | -1): void {
    if (Math.abs(value) < HUGE) grow(this.#parts, sign * value)
    else if (isFinite(value)) grow(this.#hugeParts, (sign * value) / HUGE)
    else {
      if (value !== -Infinity) this.#above += sign
      if (value !== Infinity) this.#below += sign
    }
  }

  get value(): number {
    if (this.#above || this.#below) return (this.#above && Infinity) - (this.#below && Infinity)
    return round(this.#hugeParts) * HUGE + round(this.#parts)
  }
}

function grow(parts: number[], value: number): void {
  let length = 0
  for (const part of parts) {
    const total = value + part
    const lost = Math.abs(value) < Math.abs(part) ? value - (total - part) : part - (total - value)
    if (lost) parts[length++] = lost
    value = total
  }
  if (value) parts[length++] = value
  if (parts.length > length) parts.length = length
}

/** The nearest float, which is the same for every expansion of one sum. */
function round(parts: readonly number[]): number {
  let total = 0
  for (let at = parts.length - 1; at >= 0; at--) {
    const next = total + parts[at]!
    const lost = parts[at]! - (next - total)
    total = next
    if (!lost) continue
    // What was lost may be exactly half a step, and then the smaller parts decide the direction.
    const beyond = total + 2 * lost
    const leansOn = at > 0 && Math.sign(parts[at - 1]!) === Math.sign(lost)
    return leansOn && beyond - total === 2 * lost ? beyond : total
  }
  return total
}
