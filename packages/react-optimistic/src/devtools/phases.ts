import { CancelledError, type Transaction, type WaitingFor } from '@sanguine/optimistic'

/** A transaction's state and what it waits for, in one word. `'unseen'` is the time before the devtools knew it. */
export type Phase = WaitingFor | 'paused' | 'sending' | 'completed' | 'failed' | 'cancelled' | 'unseen'

export type Tone = 'grey' | 'blue' | 'violet' | 'amber' | 'green' | 'red'

export const PHASES: Record<Phase, { label: string; tone: Tone }> = {
  unseen: { label: 'written', tone: 'grey' },
  delay: { label: 'delayed', tone: 'grey' },
  turn: { label: 'queued', tone: 'grey' },
  paused: { label: 'paused', tone: 'amber' },
  handler: { label: 'no handler', tone: 'amber' },
  network: { label: 'offline', tone: 'amber' },
  retry: { label: 'backing off', tone: 'amber' },
  sending: { label: 'sending', tone: 'blue' },
  sync: { label: 'syncing', tone: 'violet' },
  completed: { label: 'completed', tone: 'green' },
  failed: { label: 'failed', tone: 'red' },
  cancelled: { label: 'cancelled', tone: 'grey' },
}

export function phaseOf(transaction: Transaction, isPaused: boolean): Phase {
  const { state } = transaction
  if (state === 'completed') return state
  if (state === 'failed') return transaction.error instanceof CancelledError ? 'cancelled' : state
  const { waitingFor = 'sending' } = transaction
  return waitingFor === 'turn' && isPaused ? 'paused' : waitingFor
}

export function isFinal(phase: Phase): boolean {
  return phase === 'completed' || phase === 'failed' || phase === 'cancelled'
}
