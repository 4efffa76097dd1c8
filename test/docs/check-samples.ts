import { join, sep } from 'node:path'
import ts from 'typescript'
import { root } from '../scratch.js'
import type { Page } from './page.js'
import { samplesOf, type Sample } from './samples.js'

const LANGUAGES = ['ts', 'tsx', 'sh', 'text', 'sql', 'json', 'yaml', 'html', 'css']

/** Those of a strict Vite app, which reads the packages' source and so needs no build. */
const { options } = ts.parseJsonConfigFileContent(
  {
    extends: './tsconfig.json',
    include: [],
    compilerOptions: { module: 'ESNext', moduleResolution: 'Bundler', types: ['node', 'vite/client'] },
  },
  ts.sys,
  root,
)

/** Type-checks the samples of all the pages in one program. Returns the problems, as `page:line: message`. */
export function checkSamples(pages: Page[]): string[] {
  const files = new Map<string, Sample & { page: string }>()
  const problems: string[] = []
  for (const page of pages) {
    const report = (line: number, message: string) => problems.push(`${page.path}:${line}: ${message}`)
    for (const { language, line } of page.blocks)
      if (!LANGUAGES.includes(language)) report(line, `Label the block as one of: ${LANGUAGES.join(', ')}.`)
    for (const sample of samplesOf(page)) {
      // Beside the page, so that imports resolve as they do there.
      const path = join(root, `${page.path}.samples`, sample.file).replaceAll(sep, '/')
      if (files.has(path)) report(sample.line, `Another block is named ${sample.file}.`)
      if (optsOut(sample)) report(sample.line, 'A sample may not turn the checks off.')
      files.set(path, { ...sample, page: page.path })
    }
  }

  const disk = ts.createCompilerHost(options)
  const host = Object.assign(ts.createCompilerHost(options), {
    fileExists: (path: string) => files.has(path) || disk.fileExists(path),
    directoryExists: (path: string) => path.includes('.md.samples') || ts.sys.directoryExists(path),
    readFile: (path: string) => files.get(path)?.module ?? disk.readFile(path),
    jsDocParsingMode: ts.JSDocParsingMode.ParseForTypeErrors,
  })
  const program = ts.createProgram([...files.keys()], options, host)
  for (const [path, { page, line }] of files) {
    const file = program.getSourceFile(path)!
    for (const found of [...program.getSyntacticDiagnostics(file), ...program.getSemanticDiagnostics(file)]) {
      const at = line + file.getLineAndCharacterOfPosition(found.start ?? 0).line
      problems.push(`${page}:${at}: ${ts.flattenDiagnosticMessageText(found.messageText, '\n')}`)
    }
  }
  return problems
}

/** A reader sees an `any` or an expected error in a block, but not in its set-up. */
function optsOut({ code, isHidden, uses }: Sample) {
  if (/@ts-(ignore|nocheck)/.test(code)) return true
  return isHidden && (uses.has(ts.SyntaxKind.AnyKeyword) || code.includes('@ts-expect-error'))
}
