// This file imports only types, and takes the classes from their instances. So an app that hydrates ships no
// queries for it, and one that has queries does not ship this.
import type { Registration } from '../collection/registration.js'
import type { CollectionRelation } from '../query/collection-relation.js'
import type { LiveRelation } from '../query/live-relation.js'
import type { Relation } from '../query/relation.js'
import type { Definition } from '../query/steps.js'

const isLive = (relation: Relation): relation is LiveRelation => relation.height > 0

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
    steps: steps.map((step) => ('other' in step ? { ...step, other: definitionOver(step.other) } : step)),
  })

  return new (live.constructor as typeof LiveRelation)(definitionOver(live.definition))
}
