import type { Source } from '@sanguine/optimistic'
import { createAtom } from 'mobx'

export function toObservable<T>(source: Source<T>): Omit<Source<T>, 'subscribe' | 'preload'> {
  let unsubscribe: (() => void) | undefined
  const atom = createAtom(
    'Source',
    () => (unsubscribe = source.subscribe(() => atom.reportChanged())),
    () => unsubscribe?.(),
  )
  const tracked = () => (atom.reportObserved(), source)
  return {
    get data() {
      return tracked().data
    },
    get status() {
      return tracked().status
    },
    get error() {
      return tracked().error
    },
    get: (key) => tracked().get(key),
  }
}
