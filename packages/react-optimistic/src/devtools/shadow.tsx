import { useEffect, useState, type ReactElement, type ReactNode } from 'react'
import { createPortal } from 'react-dom'
import { STYLES } from './styles.js'

/** Renders into a shadow root at the end of the page, which the app's styles and layout do not reach. */
export function Shadow({ children }: { children: ReactNode }): ReactElement | null {
  const [root, setRoot] = useState<ShadowRoot>()
  useEffect(() => {
    const host = document.createElement('sanguine-devtools')
    const shadow = host.attachShadow({ mode: 'open' })
    // Unlike a style element, this passes any Content-Security-Policy. jsdom lacks it, and draws nothing.
    if ('adoptedStyleSheets' in document) {
      const sheet = new CSSStyleSheet()
      sheet.replaceSync(STYLES)
      shadow.adoptedStyleSheets = [sheet]
    }
    document.body.append(host)
    setRoot(shadow)
    return () => host.remove()
  }, [])
  return root ? createPortal(children, root) : null
}
