import { execFile } from 'node:child_process'
import { mkdirSync, mkdtempSync, rmSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { onTestFinished } from 'vitest'

export const root = join(import.meta.dirname, '..')

/** An empty folder that lasts as long as the test. */
export function scratchFolder(parent = tmpdir()) {
  mkdirSync(parent, { recursive: true })
  const folder = mkdtempSync(join(parent, 'sanguine-'))
  onTestFinished(() => rmSync(folder, { recursive: true, force: true }))
  return folder
}

/** Runs a program, and returns what it printed. A failure carries the output too. */
export function exec(cwd: string, program: string, ...args: string[]) {
  // `npm test` and git hooks point their children at this repository.
  const inherited = Object.entries(process.env).filter(
    ([name]) => !/^(npm_(config_local_prefix|package_|lifecycle_)|GIT_)/.test(name),
  )
  const options = {
    cwd,
    env: Object.fromEntries(inherited),
    shell: process.platform === 'win32' && program === 'npm',
  }
  return new Promise<string>((resolve, reject) => {
    execFile(program, args, options, (error, stdout) => {
      if (error) reject(new Error(`${error.message}\n${stdout}`))
      else resolve(stdout)
    })
  })
}

/** Checks a file as an app's strict tsc would, against the built declarations, and emits it beside itself. */
export function compile(folder: string, file: string, ...flags: string[]) {
  const tsc = join(root, 'node_modules/typescript/bin/tsc')
  const strict = ['--strict', '--noUncheckedIndexedAccess', '--module', 'nodenext', '--target', 'es2022']
  return exec(folder, process.execPath, tsc, ...strict, '--jsx', 'react-jsx', ...flags, file)
}
