// This file imports only types, and takes the classes from their instances. So an app that hydrates ships no
// queries for it, and one that has queries does not ship this.
import type { Registration } from '../collection/registration.js'
import type { CollectionRelation } from '../query/collection-relation.js'
import type { LiveRelation } from '../query/live-relation.js'
import type { Relation } from '../query/relation.js'
import type { Definition } from '../query/steps.js'

const isLive = (relation: Relation): relation is LiveRelation => 'definition' in relation

/** The same live query over other collections. `swap` is asked for each that it reads, however deep. */
export function rebind(live: LiveRelation, swap: (owner: Registration) => Registration): LiveRelation {
  const relationOver = (relation: Relation): Relation =>
    isLive(relation)
      ? rebind(relation, swap)
      : (relation.constructor as unknown as typeof CollectionRelation).of(
          swap((relation as CollectionRelation).owner),
        )

  const definitionOver = ({ source, steps }: Definition): Definition => ({
    source: relationOver(source),
    steps: steps.map((step) => {
      if (step.type === 'withOne') return { ...step, target: relationOver(step.target) }
      return step.type === 'withMany' ? { ...step, children: definitionOver(step.children) } : step
    }),
  })

  return new (live.constructor as typeof LiveRelation)(definitionOver(live.definition))
}

/** The collections that `rebind` would ask for, each once. */
export function bindingsOf(live: LiveRelation): Registration[] {
  const owners = new Set<Registration>()
  const visit = (relation: Relation): void =>
    isLive(relation) ? walk(relation.definition) : void owners.add((relation as CollectionRelation).owner)

  function walk({ source, steps }: Definition): void {
    visit(source)
    for (const step of steps) {
      if (step.type === 'withOne') visit(step.target)
      else if (step.type === 'withMany') walk(step.children)
    }
  }

  visit(live)
  return [...owners]
}
