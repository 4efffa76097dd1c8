import { readdirSync, readFileSync } from 'node:fs'
import { basename, join, resolve, sep } from 'node:path'
import ts from 'typescript'
import { root } from './run.js'

/** @typedef {{ name: string, folder: string, file: string }} Entry */

/** @param {string[]} path */
const read = (...path) => readFileSync(join(...path), 'utf8')
const printer = ts.createPrinter({ removeComments: true, newLine: ts.NewLineKind.LineFeed })

/**
 * For each package, the declarations of what its entries export, and of the unexported types that those name.
 * @returns {Map<string, string>}
 */
export function describeApi() {
  const folders = readdirSync(join(root, 'packages')).map((name) => join(root, 'packages', name))
  const entries = folders.flatMap(entriesOf)
  const options = { module: ts.ModuleKind.NodeNext, types: [], noLib: true }
  const program = ts.createProgram(
    entries.map(({ file }) => file),
    options,
  )
  const reports = folders.map((folder) => {
    const own = entries.filter((entry) => entry.folder === folder)
    return /** @type {const} */ ([basename(folder), describePackage(program, folder, own)])
  })
  return new Map([...reports, ['sanguine', describeRoot()]])
}

/**
 * @param {string} folder
 * @returns {Entry[]}
 */
function entriesOf(folder) {
  const { name, exports } = JSON.parse(read(folder, 'package.json'))
  return Object.entries(exports).map(([path, { types }]) => ({
    name: name + path.slice(1),
    folder,
    file: join(folder, types),
  }))
}

/** The root package only gives the others' entries a second name. */
function describeRoot() {
  const { name, exports } = JSON.parse(read(root, 'package.json'))
  return Object.entries(exports)
    .map(([path, file]) => `// ${name}${path.slice(1)}\n${read(root, file).trim()}\n`)
    .join('\n')
}

/**
 * @param {ts.Program} program
 * @param {string} folder
 * @param {Entry[]} entries
 */
function describePackage(program, folder, entries) {
  const checker = program.getTypeChecker()
  /** @param {ts.Symbol} symbol */
  const targetOf = (symbol) =>
    symbol.flags & ts.SymbolFlags.Alias ? checker.getAliasedSymbol(symbol) : symbol
  /** @param {ts.Symbol} symbol */
  const statementsOf = ({ declarations = [] }) =>
    declarations
      .map((node) => (ts.isVariableDeclaration(node) ? node.parent.parent : node))
      .filter(
        ({ parent }) =>
          parent && ts.isSourceFile(parent) && resolve(parent.fileName).startsWith(folder + sep),
      )

  /** @type {Set<ts.Symbol>} */
  const exported = new Set()
  const sections = entries.map(({ name, file }) => {
    const source = program.getSourceFile(file)
    const module = source && checker.getSymbolAtLocation(source)
    if (!module) throw new Error(`${file} is missing. Run \`npm run setup\` first.`)
    const lines = byName(checker.getExportsOfModule(module)).map((symbol) => {
      const target = targetOf(symbol)
      if (!target.declarations) throw new Error(`${name} exports ${symbol.name}, which has no declaration.`)
      exported.add(target)
      const own = statementsOf(target).map(print)
      const isPlain = own.length && symbol.name === target.name && !isTypeOfValue(symbol, target)
      return isPlain ? own.map((text) => `export ${text}`).join('\n') : [...own, listing(symbol)].join('\n')
    })
    return `// ---- ${name} ----\n\n${lines.join('\n')}\n`
  })

  const reached = new Set(exported)
  /** @param {ts.Node} node */
  const visit = (node) => {
    if (isInternal(node)) return
    const symbol = ts.isIdentifier(node) && checker.getSymbolAtLocation(node)
    if (symbol && statementsOf(targetOf(symbol)).length) reached.add(targetOf(symbol))
    node.forEachChild(visit)
  }
  // The loop also takes the symbols that it adds.
  for (const symbol of reached) statementsOf(symbol).forEach(visit)
  const unexported = byName([...reached].filter((symbol) => !exported.has(symbol))).flatMap(statementsOf)
  if (unexported.length)
    sections.push(`// ---- Named above, but not exported ----\n\n${unexported.map(print).join('\n')}\n`)
  return sections.join('\n')
}

/**
 * Whether a class or function is exported as a type only.
 * @param {ts.Symbol} symbol
 * @param {ts.Symbol} target
 */
function isTypeOfValue(symbol, target) {
  return (
    !!(target.flags & ts.SymbolFlags.Value) && !!symbol.declarations?.some(ts.isTypeOnlyExportDeclaration)
  )
}

/**
 * The entry's own line for a name, which it renames or takes from another package.
 * @param {ts.Symbol} symbol
 */
function listing(symbol) {
  const specifier = symbol.declarations?.find(ts.isExportSpecifier)
  if (!specifier) throw new Error(`An entry must list ${symbol.name} by name.`)
  const { isTypeOnly, moduleSpecifier } = specifier.parent.parent
  const from = moduleSpecifier?.getText().replace(/^.\..*/, '')
  return `export { ${isTypeOnly ? 'type ' : ''}${specifier.getText()} }${from ? ` from ${from}` : ''};`
}

/** @param {ts.Symbol[]} symbols */
function byName(symbols) {
  return symbols.sort((a, b) => (a.name < b.name ? -1 : +(a.name > b.name)))
}

/** @param {ts.Node} node */
function isInternal(node) {
  return ts.isClassElement(node) && ts.getJSDocTags(node).some(({ tagName }) => tagName.text === 'internal')
}

/** @param {ts.Node} node */
function print(node) {
  const shown = ts.isClassDeclaration(node)
    ? ts.factory.updateClassDeclaration(
        node,
        node.modifiers,
        node.name,
        node.typeParameters,
        node.heritageClauses,
        node.members.filter((member) => !isInternal(member)),
      )
    : node
  return printer
    .printNode(ts.EmitHint.Unspecified, shown, node.getSourceFile())
    .replace(/^(export )?(declare )?/, '')
}
