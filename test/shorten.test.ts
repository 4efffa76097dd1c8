import { writeFileSync } from 'node:fs'
import { join } from 'node:path'
import ts from 'typescript'
import { expect, test } from 'vitest'
import { splitNames } from '../scripts/shorten/split-names.js'
import { scratchFolder } from './scratch.js'

// Only the names that start with "inner" may be shortened.
const SOURCE = `
interface Stored { storedField: { storedDeep: number }[] }
const stored: Stored = { storedField: [{ storedDeep: 1 }] }

interface Options<T> { handler(context: { passedOut: T }): Promise<{ takenBack: number }> }
type Either<T> = T extends string ? { inBranch: 1 } : never
export declare function either<T>(value: T): Either<T>
const branch = { inBranch: 1 }
export async function open(options: Options<string>) {
  return { inferred: (await options.handler({ passedOut: '' })).takenBack }
}
export class Open {
  #secret = { innerBehindPrivate: 1 }
  /** @internal */
  innerMarked = this.#secret.innerBehindPrivate
}

class Engine {
  constructor(readonly innerParameter: number) {}
  innerMethod() { return { innerResult: this.innerParameter } }
  toJSON() {}
}
const { innerResult } = new Engine(1).innerMethod()

const init = { capture: true }
addEventListener('x', () => {}, init)
const channel: { postMessage(value: number): void } = new BroadcastChannel('x')
channel.postMessage(0)
const { userAgent } = navigator
;(new BroadcastChannel('x') as { onlyInNode?(): void }).onlyInNode?.()
new BroadcastChannel('x').onmessage = (event: { lastEventId: string }) => event.lastEventId
const answer: Promise<{ statusText: string }> = fetch('')
answer.then(({ statusText }) => statusText)
const constraints = { video: { frameRate: 1 } }
navigator.mediaDevices.getUserMedia(constraints)
declare const some: Partial<Navigator>
const { onLine }: { onLine?: boolean } = some
class Element extends HTMLElement { connectedCallback() {} }
const partial: Partial<IDBTransactionOptions> = { durability: 'strict' }

const probed = { byString: 1 }
'byString' in probed
Object.entries({ listed: 1 })
const looped = { inLoop: 1 }
for (const name in looped) console.log(name)
const printed = { outer: { nested: 1 } }
JSON.stringify(printed)
const table: Record<string, number> = { inRecord: 1 }
table.fromRecord
declare const given: unknown
;(given as { fromCast: number }).fromCast
const parsed: { fromAny: number } = JSON.parse('')
parsed.fromAny
JSON.parse('').untyped
`

function split(crossingTypes: string[]) {
  const file = join(scratchFolder(), 'index.ts')
  writeFileSync(file, SOURCE)
  const options = { strict: true, target: ts.ScriptTarget.ES2022, types: [] }
  return splitNames(ts.createProgram([file], options), [file], crossingTypes)
}

test('the build shortens only names that are not public, stored, foreign or used as strings', () => {
  expect(split(['Stored']).internal.sort()).toEqual([...new Set(SOURCE.match(/\binner\w+/g))].sort())
})

test('the build fails if a stored type is gone', () => {
  expect(() => split(['Stored', 'Renamed'])).toThrow('No type is named Renamed')
})
