import { writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { afterEach, expect, test, vi } from 'vitest'
import { findChromium } from '../scripts/chromium.js'
import { scratchFolder } from './scratch.js'

afterEach(() => vi.unstubAllEnvs())

function folderWithChrome() {
  const folder = scratchFolder()
  const chrome = join(folder, process.platform === 'win32' ? 'chrome.exe' : 'chrome')
  writeFileSync(chrome, '', { mode: 0o755 })
  return { folder, chrome }
}

test('a browser on the PATH is found, and CHROMIUM_PATH comes before it', () => {
  const [onPath, chosen] = [folderWithChrome(), folderWithChrome()]
  vi.stubEnv('PATH', onPath.folder)
  vi.stubEnv('CHROMIUM_PATH', undefined)
  expect(findChromium()).toBe(onPath.chrome)

  vi.stubEnv('CHROMIUM_PATH', chosen.chrome)
  expect(findChromium()).toBe(chosen.chrome)
})

test('a CHROMIUM_PATH that is no program is an error, not a reason to use another browser', () => {
  vi.stubEnv('CHROMIUM_PATH', scratchFolder())

  expect(findChromium).toThrow(/CHROMIUM_PATH is .* not a program/)
})
