// Loads one engine's table, in a process of its own, and takes the job's scenarios on it.
import { readJob, tell } from '../comparison/job.js'
import { GOAL_SIZE } from '../comparison/measurements.js'
import { TABLES } from './engines/index.js'
import { measureHeap } from './heap.js'
import { SCENARIOS } from './scenarios.js'
import { Subject } from './subject.js'

const { part, engine, scenarios, size } = readJob()

if (part === 'heap') {
  tell({ figures: await measureHeap(TABLES[engine], size) })
} else {
  tell({ step: 'load' })
  const subject = new Subject(TABLES[engine], size)
  const { ms, bytes } = await subject.load()
  // The heap's size wavers by some 100 kB, which is too much for a smaller table.
  tell({ figures: size < GOAL_SIZE ? { load: ms } : { load: ms, memory: bytes / size } })

  for (const step of scenarios) {
    tell({ step })
    const figures = await SCENARIOS[step]!.measure(subject)
    subject.checkAll()
    tell({ figures })
  }
}
process.exit()
