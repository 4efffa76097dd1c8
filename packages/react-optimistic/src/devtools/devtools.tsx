'use client'

import type { Client } from '@sanguine/optimistic'
import type { ReactElement } from 'react'
import { Dock } from './dock.js'

declare const process: { env: { NODE_ENV?: string } }

/** The props of {@link Devtools}. */
export interface DevtoolsProps {
  /** Default: the client of the nearest `ClientProvider`, or else the default one. */
  client?: Client
  /** Default false: only the button shows. */
  defaultOpen?: boolean
  /** Default `'system'`. */
  theme?: 'system' | 'light' | 'dark'
  /** Where the button stands. Default `'bottom-right'`. */
  corner?: 'bottom-right' | 'bottom-left' | 'top-right' | 'top-left'
}

/**
 * A panel that shows why a row looks as it does, and why a write has not been sent. Alt+Shift+S opens it.
 * In a production build it renders nothing, and the bundler drops its code.
 *
 * @example
 * <ClientProvider client={client}><App /><Devtools /></ClientProvider>
 */
export const Devtools: (props: DevtoolsProps) => ReactElement | null =
  process.env.NODE_ENV === 'production' ? () => null : Dock
