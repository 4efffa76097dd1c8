import type { Registration } from '../collection/registration.js'
import { CollectionRelation } from './collection-relation.js'
import { LiveRelation } from './live-relation.js'
import type { Relation } from './relation.js'
import type { Definition } from './steps.js'

/** The same live query over other collections. `swap` is asked for each that it reads, however deep. */
export function rebind(live: LiveRelation, swap: (owner: Registration) => Registration): LiveRelation {
  const relationOver = (relation: Relation): Relation =>
    relation instanceof LiveRelation
      ? rebind(relation, swap)
      : CollectionRelation.of(swap((relation as CollectionRelation).owner))

  const definitionOver = ({ source, steps }: Definition): Definition => ({
    source: relationOver(source),
    steps: steps.map((step) => {
      if (step.type === 'withOne') return { ...step, target: relationOver(step.target) }
      return step.type === 'withMany' ? { ...step, children: definitionOver(step.children) } : step
    }),
  })

  return new LiveRelation(definitionOver(live.definition))
}
