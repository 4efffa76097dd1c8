import { ClientProvider } from '@sanguine/react-optimistic'
import { StrictMode } from 'react'
import { createRoot } from 'react-dom/client'
import { registerSW } from 'virtual:pwa-register'
import { client } from './collections.js'
import { App } from './components/app.js'
import { handleShortcut } from './shortcuts.js'
import './styles/index.css'

registerSW({ immediate: true })
addEventListener('keydown', handleShortcut)

createRoot(document.getElementById('root')!).render(
  <StrictMode>
    <ClientProvider client={client}>
      <App />
    </ClientProvider>
  </StrictMode>,
)
