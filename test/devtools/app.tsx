// The page of devtools.browser.test.ts.
import { createTestClient, createTestServer, createTestSource } from '@sanguine/optimistic/testing'
import { ClientProvider } from '@sanguine/react-optimistic'
import { Devtools } from '@sanguine/react-optimistic/devtools'
import { StrictMode } from 'react'
import { createRoot } from 'react-dom/client'

const rows = Array.from({ length: 100_000 }, (_, id) => ({ id, text: `Note ${id}` }))
const source = createTestSource(rows)
const server = createTestServer()
const client = createTestClient()
const notes = client.collection<(typeof rows)[0]>({ id: 'notes', sync: source, mutationFn: server })
notes.subscribe(() => {})

/** The keys that have reached the app's own shortcuts. */
const keys: string[] = []
addEventListener('keydown', ({ key }) => keys.push(key))

const app = { source, server, notes, keys }
export type App = typeof app
Object.assign(globalThis, { app })

createRoot(document.getElementById('root')!).render(
  <StrictMode>
    <ClientProvider client={client}>
      <input aria-label="The app" autoFocus />
      <Devtools />
    </ClientProvider>
  </StrictMode>,
)
