import { basename, join } from 'node:path'
import { build } from 'esbuild'
import type { Settings } from './settings.js'

export const OUTPUT = join(import.meta.dirname, '../dist')

/** Bundles as an app's production build would, but keeps the names for profiles. Returns the file's path. */
export async function bundle(
  entry: string,
  platform: 'node' | 'browser',
  settings: Settings,
): Promise<string> {
  const outfile = join(OUTPUT, `${basename(entry, '.ts')}.js`)
  await build({
    entryPoints: [join(import.meta.dirname, entry)],
    outfile,
    platform,
    bundle: true,
    format: 'esm',
    conditions: settings.source ? ['sanguine-source'] : [],
    // Bundled CommonJS needs it for Node's own modules.
    banner:
      platform === 'node'
        ? { js: "const require = process.getBuiltinModule('module').createRequire(import.meta.url)" }
        : {},
    define: { 'process.env.NODE_ENV': '"production"' },
  })
  return outfile
}
