/** The arguments of `useSyncExternalStore`. Making one has no effect, so a discarded render leaves nothing. */
export interface Store<View> {
  subscribe: (onChange: () => void) => () => void
  snapshot: () => View
  /** What to show in place of rows that a server render may not see. */
  blank: View
}

/** The `subscribe` of something that never changes. */
export function subscribeToNothing(): () => void {
  return () => {}
}

/** A store that always shows `view`: a hook that is turned off. */
export function fixedStore<View>(view: View): Store<View> {
  return { subscribe: subscribeToNothing, snapshot: () => view, blank: view }
}

/** React asks for a store's server value on a server, and again while it hydrates. This tells the two apart. */
export function hasDocument(): boolean {
  return typeof document !== 'undefined'
}
