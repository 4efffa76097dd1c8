import { SanguineError, type Collection, type Load, type SourceStatus } from '@sanguine/optimistic'
import { afterRender } from './after-render.js'
import { GRACE_MS, hold } from './holds.js'

/** One try at loading a collection. A component that suspends loses its state, so this is kept outside. */
interface Attempt {
  /** Never rejects. */
  settled: Promise<void>
  failure?: { error: unknown; status: SourceStatus; isThrown?: boolean }
}

const attempts = new WeakMap<Collection, Attempt>()

/** Starts the loads that are missing, and throws what React should wait for, or why one has failed. */
export function suspend(loads: readonly Load[]): void {
  const missing = missingOf(loads)
  for (const collection of missing) {
    const attempt = attemptOn(collection)
    if (!attempt?.failure) continue
    // Once the boundary has the error, the next render is a reset.
    if (!attempt.failure.isThrown) afterRender(() => forget(collection, attempt))
    attempt.failure.isThrown = true
    throw attempt.failure.error
  }
  waitForAny(missing, (collection) => {
    const attempt = start(collection)
    hold(collection, attempt.settled)
    // If its render was discarded, a failure must not wait to greet the next visit.
    void attempt.settled.then(
      () => attempt.failure && setTimeout(() => forget(collection, attempt), GRACE_MS),
    )
    return attempt
  })
}

/** Waits only for loads that the app has started. Any other error makes React leave the boundary to the browser. */
export function suspendOnServer(loads: readonly Load[], isShared: boolean): void {
  if (isShared) throw notPreloaded(loads[0]!.collection, 'has no client of this request')
  const missing = missingOf(loads)
  for (const collection of missing) {
    const failure = collection.status === 'error' ? collection : attemptOn(collection)?.failure
    if (failure) throw failure.error
    if (collection.status === 'idle') throw notPreloaded(collection, 'was not preloaded')
  }
  waitForAny(missing, start)
}

function missingOf(loads: readonly Load[]): Collection[] {
  return loads.filter(({ isLoaded }) => !isLoaded).map(({ collection }) => collection)
}

/** The first to end has React render again, so that one failure need not wait for the other loads. */
function waitForAny(missing: Collection[], begin: (collection: Collection) => Attempt): void {
  if (!missing.length) return
  throw Promise.race(missing.map((collection) => (attemptOn(collection) ?? begin(collection)).settled))
}

/** A failure no longer counts once the app has tried again by itself. */
function attemptOn(collection: Collection): Attempt | undefined {
  const attempt = attempts.get(collection)
  return attempt?.failure && attempt.failure.status !== collection.status ? undefined : attempt
}

function start(collection: Collection): Attempt {
  const attempt: Attempt = {
    settled: load(collection).then(
      () => forget(collection, attempt),
      (error: unknown) => void (attempt.failure = { error, status: collection.status }),
    ),
  }
  attempts.set(collection, attempt)
  return attempt
}

async function load(collection: Collection): Promise<void> {
  try {
    await collection.preload()
  } catch (error) {
    if (!(error instanceof SanguineError && error.code === 'CLIENT_STOPPED')) throw error
    // The default client may only have taken another name.
    await collection.preload()
  }
}

function forget(collection: Collection, attempt: Attempt): void {
  if (attempts.get(collection) === attempt) attempts.delete(collection)
}

function notPreloaded({ id }: Collection, why: string): SanguineError {
  return new SanguineError(
    `Collection "${id}" ${why}, so its Suspense boundary is left to the browser. To render it on the server, preload it on the client that ClientProvider is given.`,
    { code: 'NOT_PRELOADED' },
  )
}
