import type { StandardSchemaV1 } from '@standard-schema/spec'
import { kindOf, type Row } from '../drafts/values.js'
import { assertSync, SchemaValidationError, type Subject } from '../errors.js'

type Issue = StandardSchemaV1.Issue

function validate(
  schema: StandardSchemaV1,
  value: unknown,
  subject: Subject,
): StandardSchemaV1.Result<unknown> {
  const result = schema['~standard'].validate(value)
  assertSync(result, subject, ': the schema')
  return result as StandardSchemaV1.Result<unknown>
}

function pathOf({ path = [] }: Issue): PropertyKey[] {
  return Array.from(path, (step) => (typeof step === 'object' ? step.key : step))
}

function refusal(subject: Subject, issues: readonly Issue[]): SchemaValidationError {
  const lines = issues.map((issue) => `${pathOf(issue).map(String).join('.') || 'the row'}: ${issue.message}`)
  return new SchemaValidationError(`${subject} does not fit the schema. Correct ${lines.join('; ')}`, issues)
}

/** The schema's output for the value. */
export function parse(schema: StandardSchemaV1, value: unknown, subject: Subject): unknown {
  const result = validate(schema, value, subject)
  if (result.issues) throw refusal(subject, result.issues)
  return result.value
}

/** A row is the schema's output, which need not pass as its input. So only new issues count (rule D5). */
export function checkUpdate(schema: StandardSchemaV1, before: Row, after: Row, subject: Subject): void {
  const { issues } = validate(schema, after, subject)
  if (!issues) return
  const old = (validate(schema, before, subject).issues ?? []).map(
    (issue) => describe(issue, before).signature,
  )
  const fresh = Array.from(issues).filter((issue) => {
    const { signature, isInstance } = describe(issue, after)
    const at = old.indexOf(signature)
    // A list of transformed values may grow. Any other issue excuses one like it, and no more.
    if (at >= 0 && !isInstance) old.splice(at, 1)
    return at < 0
  })
  if (fresh.length) throw refusal(subject, fresh)
}

/** What makes two issues the same, though list items move and messages quote the value. */
function describe(issue: Issue, row: Row): { signature: string; isInstance: boolean } {
  const path = pathOf(issue)
  const value = path.reduce<unknown>((parent, step) => (parent as Row | undefined)?.[step as string], row)
  const kind = kindOf(value)
  // Zod and ArkType call the rule `code`, and Valibot `type`.
  const { code, type, message } = issue as Issue & { code?: unknown; type?: unknown }
  const isCustom = /custom|check|predicate/.test(String(code ?? type ?? 'custom'))
  const place = path.map((step) => (typeof step === 'number' ? 0 : String(step)))
  return {
    signature: JSON.stringify([
      place,
      isCustom ? message : (code ?? type),
      value === null || (kind ?? typeof value),
    ]),
    isInstance: typeof value === 'object' && !!value && kind !== 'Object' && kind !== 'Array',
  }
}
