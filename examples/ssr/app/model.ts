import { z } from 'zod'

export const MAX_NOTE_LENGTH = 200

export const noteSchema = z.object(
  {
    id: z.uuid('A note needs a UUID as its id.'),
    text: z
      .string('A note must be text.')
      .trim()
      .min(1, 'A note cannot be empty.')
      .max(MAX_NOTE_LENGTH, `A note has at most ${MAX_NOTE_LENGTH} characters.`),
    // JSON carries a Date as text.
    at: z.union([z.date(), z.iso.datetime().pipe(z.coerce.date())], 'A note needs a date.'),
  },
  'A note must be a JSON object.',
)

export type Note = z.output<typeof noteSchema>

/** The notes after a cursor, and the cursor to go on from. */
export interface Changes {
  notes: Note[]
  cursor: string
  /** The cursor was not of this book, so these are all its notes. */
  isWhole: boolean
}
