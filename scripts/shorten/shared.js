import ts from 'typescript'
import { isOurs } from './reach.js'

/** Types can lead to new types without end. No value of the platform lies this deep in one of ours. */
const MAX_DEPTH = 4

/** @param {ts.Symbol | undefined} symbol */
const isDeclaredOutside = (symbol) => !!symbol?.declarations?.some((node) => !isOurs(node))

/**
 * `Partial` and its kin are declared outside, but take their names from their argument.
 * @param {ts.Type} type
 */
const isForeign = (type) =>
  isDeclaredOutside(type.symbol) && !(/** @type {ts.ObjectType} */ (type).objectFlags & ts.ObjectFlags.Mapped)

/**
 * Makes a function that compares a value's type with the one that is expected of it. Wherever in them a type of
 * ours stands for one of the platform or a dependency, or the reverse, it adds the names of ours to `kept`.
 * @param {ts.TypeChecker} checker
 * @param {Set<string>} kept
 */
export function createSharedCheck(checker, kept) {
  /** @param {ts.Type} type */
  const argumentsOf = (type) => {
    const reference = /** @type {ts.TypeReference} */ (type)
    return reference.objectFlags & ts.ObjectFlags.Reference ? checker.getTypeArguments(reference) : []
  }

  /** @param {ts.Type} type */
  const signatureOf = (type) =>
    type
      .getCallSignatures()
      .slice(0, 1)
      .flatMap((call) => [call.getReturnType(), ...call.parameters.map(checker.getTypeOfSymbol)])

  /**
   * @param {ts.Type | undefined} a
   * @param {ts.Type | undefined} b
   * @returns {void}
   */
  function keepShared(a, b, depth = 0) {
    if (!a || !b || a === b || depth > MAX_DEPTH) return
    if (a.isUnionOrIntersection()) return a.types.forEach((each) => keepShared(each, b, depth))
    if (b.isUnionOrIntersection()) {
      // Of a union, a value stands only for the members that it fits.
      const members = b.types.filter(
        (each) =>
          b.isIntersection() || checker.isTypeAssignableTo(a, each) || checker.isTypeAssignableTo(each, a),
      )
      return members.forEach((each) => keepShared(a, each, depth))
    }
    if (!(a.flags & b.flags & ts.TypeFlags.Object)) return

    for (const partsOf of [argumentsOf, signatureOf]) {
      const others = partsOf(b)
      partsOf(a).forEach((part, at) => keepShared(part, others[at], depth + 1))
    }
    const [own, other] = isForeign(a) ? [b, a] : [a, b]
    if (isForeign(own)) return
    for (const property of own.getProperties()) {
      const counterpart = other.getProperty(property.name)
      if (isDeclaredOutside(property) !== (isForeign(other) || isDeclaredOutside(counterpart)))
        kept.add(property.name)
      if (counterpart)
        keepShared(checker.getTypeOfSymbol(property), checker.getTypeOfSymbol(counterpart), depth + 1)
    }
  }

  return keepShared
}
