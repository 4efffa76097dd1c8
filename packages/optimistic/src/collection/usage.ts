import type { Registration } from './registration.js'

interface Task {
  start(): () => void
  stop?: () => void
}

/** Runs an adapter's `whileInUse` tasks while its collection is in use. */
export class Usage {
  #isInUse = false
  #tasks = new Set<Task>()
  #owner: Registration

  constructor(owner: Registration) {
    this.#owner = owner
  }

  add(start: Task['start'], signal: AbortSignal): void {
    if (signal.aborted) return
    const task: Task = { start }
    this.#tasks.add(task)
    signal.addEventListener('abort', () => {
      this.#tasks.delete(task)
      this.#run(task, false)
    })
    this.#run(task, this.#isInUse)
  }

  set(isInUse: boolean): void {
    if (isInUse === this.#isInUse) return
    this.#isInUse = isInUse
    for (const task of this.#tasks) this.#run(task, this.#isInUse)
  }

  #run(task: Task, isOn: boolean): void {
    const { stop } = task
    if (isOn === !!stop) return
    task.stop = isOn ? () => {} : undefined
    if (stop) return this.#owner.guard(stop)
    const started = this.#owner.guard(task.start)
    // Starting may itself end the use, as when its commit resolves the only preload.
    if (task.stop && this.#tasks.has(task)) task.stop = started ?? task.stop
    else if (started) this.#owner.guard(started)
  }
}
