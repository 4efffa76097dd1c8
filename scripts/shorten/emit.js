import { readFileSync } from 'node:fs'
import { resolve } from 'node:path'
import { build } from 'esbuild'
import ts from 'typescript'
import { CROSSING_TYPES } from './crossing-types.js'
import { splitNames } from './split-names.js'

/** In about the order in which minifiers name variables, so that gzip meets the same letters. */
const LETTERS = [...'etnrisoaclufdhpmgvybwxkETNRISOACLUFDHPMGVYBWXKjqzJQZ']

/** Single letters, then pairs of as few different letters as will do. */
const SHORT_NAMES = new Set([
  ...LETTERS,
  ...LETTERS.flatMap((a, at) => LETTERS.slice(0, at + 1).flatMap((b) => [a + b, b + a])),
])

/**
 * Writes the JavaScript of the package in the working directory, a file for each source file, with short names
 * for its internal properties.
 * @param {string} tsconfig
 */
export async function emitShortened(tsconfig) {
  const { config } = ts.readConfigFile(tsconfig, ts.sys.readFile)
  const { fileNames, options } = ts.parseJsonConfigFileContent(config, ts.sys, process.cwd())
  const { exports } = JSON.parse(readFileSync('package.json', 'utf8'))
  const entries = Object.values(exports).map((entry) => resolve(entry['sanguine-source']))
  // The JSX option would load React's types for nothing.
  const program = ts.createProgram(fileNames, { ...options, jsx: undefined })
  const { internal, kept } = splitNames(program, entries, CROSSING_TYPES)

  const free = [...SHORT_NAMES].filter((name) => !kept.has(name))
  await build({
    entryPoints: fileNames,
    tsconfig,
    outbase: options.rootDir,
    outdir: options.outDir,
    format: 'esm',
    platform: 'neutral',
    target: 'es2022',
    charset: 'utf8',
    sourcemap: true,
    sourcesContent: false,
    mangleProps: new RegExp(`^(${internal.join('|').replaceAll('$', '\\$')})$`),
    // Without it, each file would get names of its own.
    mangleCache: Object.fromEntries(internal.map((name, at) => [name, free[at] ?? false])),
  })
}
