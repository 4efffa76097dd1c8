// Stands in for Vite in the browser tests, which bundle their own pages.
import { build as viteBuild } from 'vite'
import { builtCore } from './built-core.js'

export * from 'vite'

/** @param {import('vite').InlineConfig} config */
export const build = (config) => viteBuild({ ...config, plugins: [builtCore(), config.plugins] })
