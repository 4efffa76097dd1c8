import { ClientProvider, createClient, getDefaultClient } from '@sanguine/react-optimistic'
import { useState, type ReactElement } from 'react'
import { Links, Outlet, Scripts } from 'react-router'
import './styles.css'

export default function Root(): ReactElement {
  // On the server each request renders with a client of its own. The browser has one for good.
  const [client] = useState(() => (import.meta.env.SSR ? createClient() : getDefaultClient()))
  return (
    <html lang="en">
      <head>
        <meta charSet="utf-8" />
        <meta name="viewport" content="width=device-width, initial-scale=1" />
        <title>Guestbook</title>
        <link rel="icon" href="/icon.svg" />
        <Links />
      </head>
      <body>
        <ClientProvider client={client}>
          <Outlet />
        </ClientProvider>
        <Scripts />
      </body>
    </html>
  )
}
