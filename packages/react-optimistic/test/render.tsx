import { act, type ComponentType, type ReactNode } from 'react'
import { createRoot, hydrateRoot, type Root } from 'react-dom/client'
import { afterEach, beforeEach, expect, onTestFinished, vi } from 'vitest'

Object.assign(globalThis, { IS_REACT_ACT_ENVIRONMENT: true })

// React reports most misuse (an unstable snapshot, an update during render) only as a warning.
beforeEach(() => {
  vi.spyOn(console, 'error')
})
afterEach(() => {
  const warnings = vi.mocked(console.error).mock.calls
  vi.restoreAllMocks()
  expect(warnings).toEqual([])
})

/** Runs `work` and what it sets off, then lets React render. Does not wait for what `work` returns. */
export async function step<Result>(work?: () => Result) {
  let result: Result | undefined
  await act(async () => {
    result = work?.()
    await new Promise((resolve) => setTimeout(resolve, 5))
  })
  return result as Result
}

export async function render(node: ReactNode, serverHtml?: string) {
  const container = document.createElement('div')
  container.innerHTML = serverHtml ?? ''
  const root: Root = await step(() => {
    if (serverHtml !== undefined) return hydrateRoot(container, node, { onRecoverableError: console.error })
    const created = createRoot(container)
    created.render(node)
    return created
  })
  const unmount = () => step(() => root.unmount())
  onTestFinished(unmount)
  return {
    text: () => container.textContent,
    container,
    unmount,
    rerender: (next: ReactNode) => step(() => root.render(next)),
  }
}

/** Renders a hook, and keeps what it returned each time. Only fields that `useValue` reads count as read in render. */
export async function renderHook<Value, Props = undefined>(
  useValue: (props: Props) => Value,
  Wrapper: ComponentType<{ children: ReactNode }>,
  initial?: NoInfer<Props>,
) {
  const renders: Value[] = []
  function Probe({ props }: { props: Props }) {
    renders.push(useValue(props))
    return null
  }
  const tree = (props: Props) => (
    <Wrapper>
      <Probe props={props} />
    </Wrapper>
  )
  const { rerender, unmount } = await render(tree(initial as Props))
  return {
    renders,
    unmount,
    rerender: (props?: Props) => rerender(tree(props as Props)),
    get current() {
      return renders.at(-1) as Value
    },
  }
}
