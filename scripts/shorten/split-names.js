import ts from 'typescript'
import { createOutsideChecks } from './outside.js'
import { createReach, isOurs } from './reach.js'

/** The language calls these by itself, though no code names them. */
const PROTOCOLS = ['constructor', 'then', 'toJSON', 'toString', 'valueOf', 'next', 'return', 'throw', 'done']

/**
 * Splits a program's property names. A name is judged as a whole: one reason to keep it keeps it everywhere.
 * @param {ts.Program} program
 * @param {string[]} entries The files whose exports are public.
 * @param {string[]} crossingTypes The names of the types that are stored or sent.
 * @returns {{ internal: string[], kept: Set<string> }} The internal ones come most used first.
 */
export function splitNames(program, entries, crossingTypes) {
  const checker = program.getTypeChecker()
  const kept = new Set(PROTOCOLS)
  const keep = createReach(checker, kept, { behaviour: true })
  const outside = createOutsideChecks(checker, kept)
  const missing = new Set(crossingTypes)
  /** @type {Map<string, number>} */
  const uses = new Map()

  /** @param {string} file */
  function keepExports(file) {
    const source = program.getSourceFile(file)
    const module = source && checker.getSymbolAtLocation(source)
    if (!module) throw new Error(`The entry ${file} is missing.`)
    for (const exported of checker.getExportsOfModule(module)) {
      const symbol = exported.flags & ts.SymbolFlags.Alias ? checker.getAliasedSymbol(exported) : exported
      keep(checker.getDeclaredTypeOfSymbol(symbol))
      keep(checker.getTypeOfSymbol(symbol))
    }
  }

  /**
   * @param {ts.Node | undefined} name
   * @param {ts.Node} [holder] What it is taken from, unless this is its definition.
   */
  function use(name, holder) {
    if (!name || !ts.isIdentifier(name)) return
    uses.set(name.text, (uses.get(name.text) ?? 0) + 1)
    if (holder) outside.access(holder, name.text)
  }

  /** @param {ts.Node} node */
  function visit(node) {
    if (ts.isInterfaceDeclaration(node) || ts.isTypeAliasDeclaration(node)) {
      if (crossingTypes.includes(node.name.text)) keep(checker.getTypeAtLocation(node))
      return void missing.delete(node.name.text)
    }
    if (ts.isImportDeclaration(node) || ts.isExportDeclaration(node) || ts.isPartOfTypeNode(node)) return

    if (ts.isPropertyAccessExpression(node)) use(node.name, node.expression)
    else if (ts.isObjectBindingPattern(node)) {
      for (const each of node.elements) if (!each.dotDotDotToken) use(each.propertyName ?? each.name, node)
    } else if (ts.isObjectLiteralElement(node) || ts.isClassElement(node)) use(node.name)
    else if (ts.isParameterPropertyDeclaration(node, node.parent)) use(node.name)

    // Any string may end up as a name, as in `'x' in value` or `value[name]`.
    if (ts.isStringLiteralLike(node)) kept.add(node.text)
    else if (ts.isExpression(node)) outside.flow(node)
    else if (ts.isHeritageClause(node)) outside.heritage(node)
    node.forEachChild(visit)
  }

  entries.forEach(keepExports)
  program.getSourceFiles().filter(isOurs).forEach(visit)
  if (missing.size) {
    throw new Error(`No type is named ${[...missing].join(' or ')}. Bring crossing-types.js up to date.`)
  }
  const internal = [...uses].filter(([name]) => !kept.has(name)).sort((a, b) => b[1] - a[1])
  return { internal: internal.map(([name]) => name), kept }
}
