import type { Changes, Note } from './model.js'

const MAX_NOTES = 1000

// The book lives in memory, so a cursor from before a restart must not count.
const edition = crypto.randomUUID()

const notes: Note[] = [
  { text: 'These notes came in the HTML. View the source to see.', at: new Date('2025-03-01T09:30Z') },
  { text: 'Block the API, sign, and reload: your note is still there.', at: new Date('2025-03-02T14:05Z') },
  { text: 'A note that holds </script> is still just a note.', at: new Date('2025-03-03T18:45Z') },
].map((note) => ({ id: crypto.randomUUID(), ...note }))

export function changesSince(cursor: string | undefined): Changes {
  const [given, count] = cursor?.split(':') ?? []
  const isWhole = given !== edition || !/^\d+$/.test(count ?? '')
  return { notes: notes.slice(isWhole ? 0 : Number(count)), cursor: `${edition}:${notes.length}`, isWhole }
}

/** A note that is sent twice is added once. False if the book is full. */
export function add(note: Note): boolean {
  if (notes.some(({ id }) => id === note.id)) return true
  if (notes.length >= MAX_NOTES) return false
  notes.push(note)
  return true
}
