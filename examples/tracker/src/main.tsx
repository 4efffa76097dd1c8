import { ClientProvider } from '@sanguine/react-optimistic'
import { Devtools } from '@sanguine/react-optimistic/devtools'
import { StrictMode } from 'react'
import { createRoot } from 'react-dom/client'
import { registerSW } from 'virtual:pwa-register'
import { client, comments, issues, owners, projects } from './collections.js'
import { App } from './components/app.js'
import { handleShortcut } from './shortcuts.js'
import './styles/index.css'

// Every table syncs from the start, whatever is on screen, so that all of them are there offline.
for (const collection of [projects, owners, issues, comments]) collection.subscribe(() => {})

registerSW({ immediate: true })
addEventListener('keydown', handleShortcut)

createRoot(document.getElementById('root')!).render(
  <StrictMode>
    <ClientProvider client={client}>
      <App />
      <Devtools />
    </ClientProvider>
  </StrictMode>,
)
