import { createRequire } from 'node:module'
import { join } from 'node:path'

const manifest = createRequire(import.meta.url).resolve('typescript-native/package.json')

/** The command of TypeScript 7, which builds and checks. Tools that need the compiler's API use TypeScript 5. */
export const tsc = `"${process.execPath}" "${join(manifest, '../bin/tsc')}"`
