import { posix } from 'node:path'
import ts from 'typescript'
import type { Block, Page } from './page.js'

/** A block as a module. */
export interface Sample extends Block {
  /** Its path among the other samples of its page. */
  file: string
  /** Its code, then the imports and exports that join it to them. Lines keep their numbers. */
  module: string
  /** The identifiers in it, and the kinds of syntax. */
  uses: Set<string | ts.SyntaxKind>
}

const HOLDS_NAMES = [
  ts.SyntaxKind.SourceFile,
  ts.SyntaxKind.ImportDeclaration,
  ts.SyntaxKind.NamedImports,
  ts.SyntaxKind.NamespaceImport,
  ts.SyntaxKind.VariableStatement,
  ts.SyntaxKind.VariableDeclarationList,
  ts.SyntaxKind.ObjectBindingPattern,
  ts.SyntaxKind.ArrayBindingPattern,
]

/** The samples of a page. Each sees the top-level names of those above it, as a reader does. */
export function samplesOf(page: Page): Sample[] {
  const above = new Map<string, { owner: Sample; modifier: string }>()
  return page.blocks
    .filter(({ language }) => language === 'ts' || language === 'tsx')
    .map((block) => {
      const file = /^\/\/ (\S+\.tsx?)\n/.exec(block.code)?.[1] ?? `line-${block.line}.${block.language}`
      const source = ts.createSourceFile(file, block.code, ts.ScriptTarget.Latest)
      const sample = { ...block, file, module: `${block.code}\nexport {}\n`, uses: usesOf(source) }
      const declared = declaredIn(source)
      for (const [name, { owner, modifier }] of above) {
        if (declared.has(name) || !sample.uses.has(name)) continue
        const path = posix.relative(posix.dirname(file), owner.file).replace(/\.tsx?$/, '.js')
        const exported = `export ${modifier}{ ${name} as $${name} }\n`
        if (!owner.module.includes(exported)) owner.module += exported
        sample.module += `import ${modifier}{ $${name} as ${name} } from './${path}'\n`
      }
      for (const [name, isValue] of declared)
        above.set(name, { owner: sample, modifier: isValue ? '' : 'type ' })
      return sample
    })
}

function usesOf(source: ts.SourceFile) {
  const uses: Sample['uses'] = new Set()
  const visit = (node: ts.Node) => {
    uses.add(ts.isIdentifier(node) ? node.text : node.kind)
    node.forEachChild(visit)
  }
  visit(source)
  return uses
}

/** Each top-level name, and whether it is a value. */
function declaredIn(source: ts.SourceFile) {
  const names = new Map<string, boolean>()
  const visit = (node: ts.Node | undefined, isValue: boolean) => {
    if (!node) return
    if (ts.isIdentifier(node)) names.set(node.text, isValue || !!names.get(node.text))
    else if (ts.isInterfaceDeclaration(node) || ts.isTypeAliasDeclaration(node)) visit(node.name, false)
    else if (ts.isImportSpecifier(node)) visit(node.name, isValue && !node.isTypeOnly)
    else if (ts.isImportClause(node)) node.forEachChild((child) => visit(child, !node.isTypeOnly))
    else if (ts.isVariableDeclaration(node) || ts.isBindingElement(node)) visit(node.name, true)
    else if (ts.isFunctionDeclaration(node) || ts.isClassDeclaration(node)) visit(node.name, true)
    else if (HOLDS_NAMES.includes(node.kind)) node.forEachChild((child) => visit(child, isValue))
  }
  visit(source, true)
  return names
}
