/** React works in slices of at least this length, so a quicker turn of its queue had none in it. */
const SLICE_MS = 5
const LONGEST_WAIT_MS = 3000

interface Globals {
  IS_REACT_ACT_ENVIRONMENT?: boolean
  setImmediate?(task: () => void): unknown
}

/**
 * Calls back when React has finished the render that is under way. After an error it renders the tree a second
 * time, perhaps many slices later, and the component that threw gets no effect to tell it of the end.
 */
export function afterRender(callback: () => void): void {
  // Under `act` nothing is sliced, and a test does not wait before its next step.
  if ((globalThis as Globals).IS_REACT_ACT_ENVIRONMENT) return queueMicrotask(callback)
  const start = performance.now()
  const look = (last: number): void => {
    const now = performance.now()
    if (now - last < SLICE_MS || now - start > LONGEST_WAIT_MS) callback()
    else enqueue(() => look(now))
  }
  // The first turn says nothing, as it began in the middle of a slice.
  enqueue(() => look(-Infinity))
}

/** The queue that React's scheduler uses, so that the two take turns. Timers may overtake it. */
function enqueue(task: () => void): void {
  const { setImmediate } = globalThis as Globals
  if (setImmediate) return void setImmediate(task)
  const { port1, port2 } = new MessageChannel()
  port1.onmessage = () => {
    port1.close()
    task()
  }
  port2.postMessage(null)
}
