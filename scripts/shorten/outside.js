// The ways in which a name can leave the program, or enter it, without being part of a public or stored type.
import ts from 'typescript'
import { createReach, isOurs } from './reach.js'
import { createSharedCheck } from './shared.js'

const UNTYPED = ts.TypeFlags.Any | ts.TypeFlags.Unknown | ts.TypeFlags.NonPrimitive

/**
 * Makes the checks that add such names to `kept`.
 * @param {ts.TypeChecker} checker
 * @param {Set<string>} kept
 */
export function createOutsideChecks(checker, kept) {
  const keepShared = createSharedCheck(checker, kept)
  const keepData = createReach(checker, kept, { behaviour: false })

  /**
   * Whether the type fixes no names, as `unknown`, `object`, `{}` and `Record<string, T>` do not.
   * @param {ts.Type} type
   * @returns {boolean}
   */
  function isOpen(type) {
    if (type.isUnion()) return type.types.some(isOpen)
    if (type.flags & UNTYPED || type.getStringIndexType()) return true
    return !!(type.flags & ts.TypeFlags.Object) && checker.isTypeAssignableTo(checker.getNumberType(), type)
  }

  return {
    /**
     * A read or write of a property that is not known to be ours.
     * @param {ts.Node} holder
     * @param {string} name
     */
    access(holder, name) {
      if (kept.has(name)) return
      const type = checker.getTypeAtLocation(holder).getNonNullableType()
      if (isOpen(type) || !type.getProperty(name)?.declarations?.every(isOurs)) kept.add(name)
    },

    /**
     * The platform may call any member of a class that extends one of its own.
     * @param {ts.HeritageClause} clause
     */
    heritage({ parent, types }) {
      for (const base of types) keepShared(checker.getTypeAtLocation(parent), checker.getTypeAtLocation(base))
    },

    /**
     * A value that is passed, returned, assigned or cast.
     * @param {ts.Expression} node
     */
    flow(node) {
      if (ts.isForInStatement(node.parent)) keepData(checker.getTypeAtLocation(node))
      const expected = !isDestructured(node) && checker.getContextualType(node)
      if (!expected) return
      const actual = checker.getTypeAtLocation(node)
      keepShared(actual, expected)
      // Whoever gets it may list, print or store its fields.
      if (isOpen(expected)) keepData(actual)
      // Whoever made it may have chosen them.
      if (ts.isAssertionExpression(node.parent) ? isOpen(actual) : actual.flags & UNTYPED) keepData(expected)
    },
  }
}

/**
 * TypeScript makes up a type of `any` fields for what is only taken apart.
 * @param {ts.Node} node
 * @returns {boolean}
 */
function isDestructured({ parent }) {
  if (ts.isArrayLiteralExpression(parent)) return isDestructured(parent)
  return ts.isVariableDeclaration(parent) && !parent.type && !ts.isIdentifier(parent.name)
}
