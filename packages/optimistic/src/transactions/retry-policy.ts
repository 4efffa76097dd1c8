import isNetworkError from 'is-network-error'
import { NonRetriableError, RetriableError } from '../errors.js'

/** When, and how often, a request is tried again. */
export interface RetryOptions {
  /** Default 500. It doubles with each attempt. */
  baseDelayMs?: number
  /** Default 30,000. */
  maxDelayMs?: number
  /** For one attempt. Default 30,000. */
  timeoutMs?: number
  /** Overrides the policy. `undefined` leaves the error to it. */
  shouldRetry?(error: unknown, attempt: number): boolean | undefined
}

export type Timing = Required<Omit<RetryOptions, 'shouldRetry'>>

export function timingOf(options: RetryOptions | undefined): Timing {
  return {
    baseDelayMs: options?.baseDelayMs ?? 500,
    maxDelayMs: options?.maxDelayMs ?? 30_000,
    timeoutMs: options?.timeoutMs ?? 30_000,
  }
}

const RETRIED_STATUSES = [401, 408, 429, 502, 503, 504]
const ATTEMPTS_ON_500 = 5

/** The fields that count on any error, from whichever HTTP client. */
type Failure = { status?: unknown; retryAfterMs?: unknown; name?: unknown } | undefined

export function isServerError(error: unknown): boolean {
  return (error as Failure)?.status === 500
}

/** `serverErrors` counts the answers with status 500, this one included. */
export function isRetriable(error: unknown, serverErrors: number): boolean {
  if (error instanceof NonRetriableError) return false
  if (error instanceof RetriableError || isNetworkError(error)) return true
  return isServerError(error)
    ? serverErrors < ATTEMPTS_ON_500
    : RETRIED_STATUSES.includes((error as Failure)?.status as number)
}

/** Whether the server may have applied the request all the same. */
export function isOutcomeUnknown(error: unknown): boolean {
  const { status, name } = (error as Failure) ?? {}
  if (typeof status === 'number' && (status >= 500 || status === 408)) return true
  return (
    error instanceof RetriableError ||
    isNetworkError(error) ||
    name === 'TimeoutError' ||
    name === 'AbortError'
  )
}

export function retryAfterMs(error: unknown): number {
  const ms = (error as Failure)?.retryAfterMs
  return typeof ms === 'number' && ms > 0 && ms < Infinity ? ms : 0
}

/** Between half and all of the doubled delay, so that clients do not return together. */
export function backoffMs(options: Timing, attempt: number, random: number): number {
  const doubled = options.baseDelayMs * 2 ** Math.min(attempt - 1, 30)
  return (Math.min(options.maxDelayMs, doubled) * (1 + random)) / 2
}
