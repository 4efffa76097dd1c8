import type { CDPSession } from 'playwright-core'
import { onTestFinished } from 'vitest'
import { eventually } from './tab.js'

/**
 * A page with the app in it, as `app`. Playwright keeps each page that it drives visible, and Chromium will
 * not freeze a visible page. So this one is hidden from Playwright, and driven by protocol messages.
 */
export async function openFreezable(devtools: CDPSession, url: string) {
  const { targetId } = await devtools.send('Target.createTarget', { url, hidden: true, background: true })
  const { sessionId } = await devtools.send('Target.attachToTarget', { targetId })
  onTestFinished(async () => void (await devtools.send('Target.closeTarget', { targetId })))

  const waiting: ((reply: any) => void)[] = []
  devtools.on('Target.receivedMessageFromTarget', (event) => {
    const reply = JSON.parse(event.message)
    if (event.sessionId === sessionId) waiting[reply.id]?.(reply)
  })

  async function send(method: string, params: object) {
    const { result, error } = await new Promise<any>((resolve, reject) => {
      const message = JSON.stringify({ id: waiting.push(resolve) - 1, method, params })
      devtools.send('Target.sendMessageToTarget', { sessionId, message }).catch(reject)
    })
    if (error || result.exceptionDetails) throw new Error(JSON.stringify(error ?? result.exceptionDetails))
    return result
  }

  async function evaluate(expression: string) {
    return (await send('Runtime.evaluate', { expression, awaitPromise: true, returnByValue: true })).result
      .value
  }

  await eventually(() => evaluate('location.origin')).toBe(url)
  await evaluate(`document.addEventListener('freeze', () => (window.wasFrozen = true))
    import('/app.js').then(async ({ start }) => void (window.app = await start({})))`)
  return {
    evaluate,
    sender: (await evaluate('app.sender')) as string,
    write: (id: string): Promise<boolean> => evaluate(`app.write('${id}')`),
    completed: (id: string) => evaluate(`app.written.get('${id}').completed`),
    setLifecycle: (state: 'frozen' | 'active') => send('Page.setWebLifecycleState', { state }),
  }
}
