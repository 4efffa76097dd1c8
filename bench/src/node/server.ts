import type { Issue } from '../issues.js'

type Mutations = readonly { changes: Partial<Issue> }[]

export type Persist = (mutations: Mutations) => Promise<void>

export interface Request {
  mutations: Mutations
  accept(): void
  refuse(error: Error): void
}

/** Holds each request until the scenario answers it. */
export class Server {
  #requests: Request[] = []
  #onRequest: (() => void) | undefined

  persist: Persist = (mutations) =>
    new Promise((accept, refuse) => {
      this.#requests.push({ mutations, accept, refuse })
      this.#onRequest?.()
    })

  /** Takes the oldest request, once there is one. */
  async next(): Promise<Request> {
    if (!this.#requests.length) await new Promise<void>((resolve) => (this.#onRequest = resolve))
    this.#onRequest = undefined
    return this.#requests.shift()!
  }
}
