'use client'

export { Devtools, type DevtoolsProps } from './devtools.js'
