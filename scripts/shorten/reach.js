import ts from 'typescript'

/** @param {ts.Node} node */
export const isOurs = (node) => !node.getSourceFile().isDeclarationFile

/** @param {ts.Declaration | undefined} node */
const isHidden = (node) =>
  !!node &&
  (ts.getJSDocTags(node).some(({ tagName }) => tagName.text === 'internal') ||
    ts.isPrivateIdentifier(ts.getNameOfDeclaration(node) ?? node))

/**
 * Makes a function that adds to `names` every property that a type leads to, however deep.
 * @param {ts.TypeChecker} checker
 * @param {Set<string>} names
 * @param {{ behaviour: boolean }} options Without `behaviour` it follows only data: no class and no function.
 */
export function createReach(checker, names, { behaviour }) {
  /** @type {Set<ts.Type>} */
  const seen = new Set()

  /** @param {ts.Type | undefined} type */
  function reach(type) {
    if (!type || seen.has(type)) return
    seen.add(type)
    type.aliasTypeArguments?.forEach(reach)
    if (type.isUnionOrIntersection()) return type.types.forEach(reach)
    if (type.flags & ts.TypeFlags.Conditional) {
      const { trueType, falseType } = /** @type {ts.ConditionalType} */ (type).root.node
      return [trueType, falseType].map(checker.getTypeFromTypeNode).forEach(reach)
    }
    if (!(type.flags & ts.TypeFlags.Object)) return reach(checker.getBaseConstraintOfType(type))

    const reference = /** @type {ts.TypeReference} */ (type)
    if (reference.objectFlags & ts.ObjectFlags.Reference) {
      checker.getTypeArguments(reference).forEach(reach)
      // A generic type's methods can lead to new instances of it without end.
      if (reference.target !== type) return reach(reference.target)
    }
    if (type.isClassOrInterface() && !type.symbol?.declarations?.some(isOurs)) return
    if (type.isClass() && !behaviour) return

    for (const property of checker.getPropertiesOfType(type)) {
      if (isHidden(property.valueDeclaration)) continue
      names.add(property.name)
      reach(checker.getTypeOfSymbol(property))
    }
    for (const index of checker.getIndexInfosOfType(type)) reach(index.type)
    if (!behaviour) return
    for (const signature of [...type.getCallSignatures(), ...type.getConstructSignatures()]) {
      if (isHidden(signature.declaration)) continue
      signature.parameters.map(checker.getTypeOfSymbol).forEach(reach)
      reach(signature.getReturnType())
    }
  }

  return reach
}
