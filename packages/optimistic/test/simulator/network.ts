import { HttpError } from '../../src/errors.js'
import { checkRequest } from './check-request.js'
import type { Answer, Request } from './server.js'
import type { Tab } from './tab.js'
import { show, type World } from './world.js'

const FATES = [
  'refused',
  'forbidden',
  'unreachable',
  'request lost',
  'answer lost',
  'answer broken off',
  'slow request',
  'slow answer',
  'repeated',
  'busy',
  'gateway error',
  'server error',
] as const

/** Longer than an attempt's timeout, and than a claim. */
const SLOW_MS = 45_000

/** Carries requests and answers, badly. An abort does not call back a request that has left. */
export class Network {
  /** The requests that a page is still waiting for. */
  readonly flights = new Set<{ tab: Tab; request: Request }>()
  #random
  #world: World

  constructor(world: World) {
    this.#world = world
    this.#random = world.random('network')
  }

  send(tab: Tab, request: Request, signal: AbortSignal) {
    const { scheduler, server, settings, browser, isHealed } = this.#world
    const random = this.#random
    const isFaulty = !isHealed && random.chance(settings.requestFaults)
    const fate = !browser.isOnline ? 'unreachable' : isFaulty ? random.pick(FATES) : undefined
    const lag = (isSlow: boolean) => (isSlow ? random.between(1000, SLOW_MS) : random.duration(300))
    this.#world.log(tab.name, () => {
      const operations = request.operations.map(({ type, key, values }) => [type, key, values])
      return `sends ${show(request.idempotencyKey)} ${show(operations)}${fate ? ` (${fate})` : ''}`
    })
    checkRequest(this.#world, tab, request)

    return new Promise<Answer>((resolve, reject) => {
      const flight = { tab, request }
      this.flights.add(flight)
      const end = (outcome: Answer | Error) => {
        if (!this.flights.delete(flight)) return
        this.#world.log(tab.name, () => `hears of ${show(request.idempotencyKey)}: ${describe(outcome)}`)
        if (outcome instanceof Error) reject(outcome)
        else resolve(outcome)
      }
      const answer = (outcome: Answer | Error) =>
        void scheduler.after(lag(fate === 'slow answer'), () => end(outcome), tab)
      signal.addEventListener('abort', () => end(signal.reason))

      if (fate === 'request lost') return
      if (fate === 'unreachable') return answer(networkError())
      // In front of the server, and so also for a key that the server has applied.
      if (fate === 'forbidden') return answer(new HttpError(403))
      if (fate === 'busy') return answer(new HttpError(429, { retryAfterMs: random.duration(20_000) }))
      if (fate === 'repeated')
        scheduler.after(random.duration(SLOW_MS), () => isApplied && server.handle(request, false))
      let isApplied = false
      scheduler.after(lag(fate === 'slow request'), () => {
        if (tab.isDead && random.chance(0.3)) return
        const outcome = server.handle(request, fate === 'refused')
        isApplied = !(outcome instanceof Error)
        if (fate === 'answer broken off') answer(networkError())
        else if (fate === 'gateway error') answer(new HttpError(504))
        else if (fate === 'server error') answer(new HttpError(500))
        else if (fate !== 'answer lost') answer(outcome)
      })
    })
  }
}

const networkError = () => new TypeError('fetch failed')

function describe(outcome: Answer | Error) {
  return outcome instanceof HttpError ? outcome.status : outcome instanceof Error ? outcome.name : 'accepted'
}
