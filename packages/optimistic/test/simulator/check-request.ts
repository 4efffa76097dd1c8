import { isDeepStrictEqual } from 'node:util'
import { isTempId } from '../../src/keys.js'
import type { Part, Sighting } from './history.js'
import type { Request } from './server.js'
import type { Tab } from './tab.js'
import { show, type World } from './world.js'

/** A claim is made before its request leaves: this covers the slowest disk, and its aborts. */
const CLAIM_TO_REQUEST_MS = 3000

/** All that must hold at the moment when a request leaves. */
export function checkRequest(world: World, tab: Tab, request: Request) {
  const { history } = world
  const { transactionId, idempotencyKey, operations } = request
  const fail = (rule: string, what: string) =>
    world.fail(rule, `${tab.name} sent ${show(idempotencyKey)} ${what}`)
  const sighting = history.sightings.get(transactionId)!
  const isDurable = tab.client.transactions.status.durable
  const since = sighting.writes[0]!.time
  const hadOutage = history.hadOutageSince(since)
  sighting.isSentFromMemory ||= !isDurable

  const inserted = operations.filter(({ type }) => type === 'insert').map(({ key }) => key)
  const stray = operations
    .flatMap(({ key, values }) => [key, values.listId])
    .find((key) => isTempId(key) && !inserted.includes(key!))
  if (stray) fail('no temp id is a reference', `with ${show(stray)}`)

  if (isDurable && !history.stored.has(transactionId)) fail('stored before it is sent', 'from memory')

  const body = history.bodies.get(idempotencyKey) ?? operations
  history.bodies.set(idempotencyKey, body)
  if (!sighting.isSentFromMemory && !isDeepStrictEqual(body, operations)) {
    fail('one key, one request', `as ${show(operations)} after ${show(body)}`)
  }

  if (!hadOutage && history.timeTroubleUntil < since) {
    for (const { request: other, tab: sender } of world.network.flights) {
      const isRival = other.transactionId === transactionId || world.settings.order === 'global'
      // A forced cancel frees the line before the sending page has heard of it.
      if (!isRival || history.sightings.get(other.transactionId)!.isForced) continue
      fail('one request at a time', `while ${sender.name} waits for ${show(other.idempotencyKey)}`)
    }
    if (sighting.handles.some(({ state, waitingFor }) => state === 'completed' || waitingFor === 'sync')) {
      fail('not sent once accepted', 'again')
    }
  }

  const overtaken = sighting.senders.size ? undefined : findOvertaken(world, tab, sighting)
  if (overtaken) fail('sent in order', `before ${show(overtaken.id)}`)
  sighting.senders.add(tab)
}

/** Rule S2: an earlier transaction that this one had to wait for, and that is neither accepted nor failed. */
function findOvertaken(world: World, sender: Tab, later: Sighting) {
  const { history, settings } = world
  const open = [...history.sightings.values()].filter((each) => !isSettled(world, each))
  return open.find((earlier) => {
    if (!isBefore(earlier, later)) return false
    const { time } = earlier.writes[0]!
    // With storage out of order, a page knows the order of its own writes only.
    if (history.hadOutageSince(time) && !(sender === earlier.tab && sender === later.tab)) return false
    // An unsaved write is lost with its page, and cannot hold up others while that is frozen.
    const isWithinReach =
      sender === earlier.tab ||
      (!earlier.tab.isDead && !earlier.tab.isClosing && history.timeTroubleUntil < time)
    if (savedAt(earlier) === undefined && !(isWithinReach && earlier.tab === later.tab)) return false
    const unapplied = history.partsOf(earlier).filter(({ appliedAs }) => !appliedAs)
    // The retry of a request that the server has already applied changes nothing, whenever it arrives.
    const effective = history.partsOf(later).filter(({ appliedAs }) => !appliedAs)
    if (dependsOn(effective, unapplied)) return true
    // The sender may not have heard that one of those which it lists was applied.
    const listed = sender.client.transactions.list().filter(({ state }) => state !== 'failed')
    const waiting = new Set([...open, ...listed.map((handle) => history.sight(sender, handle))])
    return settings.order === 'global' && !mayStepAside(world, earlier, [...waiting])
  })
}

function savedAt({ retries, saved, writes }: Sighting) {
  return retries ? saved : writes[0]!.saved
}

/** Writes of two pages have an order only if one was saved before the other was made. */
function isBefore(earlier: Sighting, later: Sighting) {
  // Two pages that retry the same failure make one transaction, at the place of either.
  if (earlier.retries > 1 || later.retries > 1) return false
  return (earlier.tab === later.tab ? earlier.made : (savedAt(earlier) ?? Infinity)) < later.made
}

function isSettled({ history }: World, sighting: Sighting) {
  const { handles, cancels } = sighting
  return (
    cancels > 0 ||
    handles.some(({ state }) => state === 'failed') ||
    history.partsOf(sighting).every(({ appliedAs }) => appliedAs)
  )
}

/** The later one is on a row of one of the parts, or refers to a row that one inserts. */
function dependsOn(later: Part[], earlier: Part[]) {
  // Of joined writes, only the last reference is sent.
  const parents = [...new Map(later.flatMap(({ name, parent }) => (parent ? [[name, parent]] : []))).values()]
  return earlier.some(
    ({ name, type, key }) =>
      later.some((part) => part.name === name && !(part.isBlind && isTempId(key))) ||
      (type === 'insert' && parents.includes(name)),
  )
}

/** Rules S6 and O3: it waits for its delay or its handler, or depends on one that does. */
function mayStepAside(world: World, sighting: Sighting, open: Sighting[]): boolean {
  const { history, scheduler, settings } = world
  const isWaiting = sighting.writes.some(({ isAction, isDebounced, dueAt, time }) => {
    if (isAction && settings.lazyAction) return true
    if (dueAt === undefined || sighting.retries) return false
    // A page without storage leaves a debounced write to the page that made it.
    if (isDebounced && settings.tabs > 1 && history.hadOutageSince(time)) return true
    return scheduler.now < dueAt + CLAIM_TO_REQUEST_MS || history.timeTroubleUntil >= time
  })
  const rest = open.filter((other) => other !== sighting)
  return (
    isWaiting ||
    rest.some(
      (other) =>
        !isBefore(sighting, other) &&
        dependsOn(
          history.partsOf(sighting).map((part) => ({ ...part, isBlind: false })),
          history.partsOf(other),
        ) &&
        mayStepAside(world, other, rest),
    )
  )
}
